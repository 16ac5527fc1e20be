using System.Collections;
using System.Management.Automation.Language;
using LvmTools.Devices;

namespace LvmTools.Cmdlets;

internal abstract class NameCompleter(Func<IEnumerable<string>> names) : IArgumentCompleter
{
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName,
        string parameterName,
        string wordToComplete,
        CommandAst commandAst,
        IDictionary fakeBoundParameters
    ) =>
        names()
            .Distinct()
            .Where(name => name.StartsWith(wordToComplete.Trim('\'', '"'), StringComparison.OrdinalIgnoreCase))
            .Select(name => new CompletionResult(
                name.All(c => char.IsAsciiLetterOrDigit(c) || c is '/' or '.' or ':')
                    ? name
                    : $"'{CodeGeneration.EscapeSingleQuotedStringContent(name)}'",
                name,
                CompletionResultType.ParameterValue,
                name
            ));
}

internal sealed class PortCompleter() : NameCompleter(() => Device.SerialPorts);

internal sealed class DeviceCompleter() : NameCompleter(() => Device.Open.Select(device => device.Name));

/// <summary>Lets a parameter that takes devices take their names too.</summary>
internal sealed class DeviceByNameAttribute : ArgumentTransformationAttribute
{
    public override object Transform(EngineIntrinsics engineIntrinsics, object inputData) =>
        ((inputData as PSObject)?.BaseObject ?? inputData) switch
        {
            string name => Device.Open.LastOrDefault(device =>
                string.Equals(device.Name, name, StringComparison.OrdinalIgnoreCase)
            )
                ?? throw new ArgumentTransformationMetadataException(
                    $"No open device is named {Words.Quote(name)}. Connect-LvmDevice opens one, and Get-LvmDevice lists them."
                ),
            object[] several => Array.ConvertAll(several, each => Transform(engineIntrinsics, each)),
            _ => inputData,
        };
}
