using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace LvmTools;

/// <summary>
/// Holds the libraries in the folder lib beside the engine. One context can hold only one version of a library, so in the
/// default one they would clash with other modules'. The engine itself stays there, where scripts can name its types.
/// </summary>
internal sealed class Dependencies(string folder) : AssemblyLoadContext("LvmTools")
{
    [ModuleInitializer]
    [SuppressMessage(
        "Usage",
        "CA2255",
        Justification = "It must run before any other code, in PowerShell and in notebooks alike."
    )]
    internal static void Register()
    {
        Assembly engine = typeof(Dependencies).Assembly;
        var context = new Dependencies(Path.Combine(Path.GetDirectoryName(engine.Location) ?? "", "lib"));
        bool IsOurs(Assembly? asking) =>
            asking?.GetName().Name?.StartsWith("LvmTools.", StringComparison.Ordinal) == true;
        AppDomain.CurrentDomain.AssemblyResolve += (_, request) =>
            IsOurs(request.RequestingAssembly) ? context.Load(new(request.Name)) : null;
    }

    protected override Assembly? Load(AssemblyName assemblyName)
    {
        string path = Path.Combine(folder, assemblyName.Name + ".dll");
        return File.Exists(path) ? LoadFromAssemblyPath(path) : null;
    }
}
