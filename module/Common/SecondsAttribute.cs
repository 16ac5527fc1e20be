using System.Globalization;

namespace LvmTools.Cmdlets;

/// <summary>Lets a parameter in seconds take a TimeSpan too.</summary>
internal sealed class SecondsAttribute : ArgumentTransformationAttribute
{
    public override object Transform(EngineIntrinsics engineIntrinsics, object inputData) =>
        ((inputData as PSObject)?.BaseObject ?? inputData) switch
        {
            TimeSpan span => span.TotalSeconds,
            string text
                when text.Contains(':', StringComparison.Ordinal)
                    && TimeSpan.TryParse(text, CultureInfo.InvariantCulture, out TimeSpan span) => span.TotalSeconds,
            _ => inputData,
        };
}
