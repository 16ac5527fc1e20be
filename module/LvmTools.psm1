Set-StrictMode -Version Latest

# The manifest can demand a PowerShell version but not a .NET version, and the loader's own message names no remedy.
if ([Environment]::Version.Major -lt 10) {
    throw "LvmTools needs PowerShell 7.6 or later. This is $($PSVersionTable.PSVersion) on .NET $([Environment]::Version)."
}

# The engine's initializer must know where its libraries are before PowerShell looks at its types.
$engine = [Reflection.Assembly]::LoadFrom([IO.Path]::Combine($PSScriptRoot, 'LvmTools.Engine.dll'))
[Runtime.CompilerServices.RuntimeHelpers]::RunModuleConstructor($engine.ManifestModule.ModuleHandle)
Import-Module -Assembly ([Reflection.Assembly]::LoadFrom([IO.Path]::Combine($PSScriptRoot, 'LvmTools.Cmdlets.dll')))
