using System.Collections;

namespace LvmTools.Cmdlets;

/// <summary>Lets a parameter that takes points take rows with a point list's columns too.</summary>
internal sealed class PointRowAttribute : ArgumentTransformationAttribute
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData) =>
        inputData switch
        {
            null => null,
            _ when LvmCmdlet.IsRow(inputData) => LvmCmdlet.RowsToPoints([inputData], new()).Single(),
            _ when LvmCmdlet.Unwrap(inputData) is IList several => several
                .Cast<object>()
                .Select(each => Transform(engineIntrinsics, each))
                .ToArray(),
            _ => inputData,
        };
}
