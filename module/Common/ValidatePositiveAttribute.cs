using System.Globalization;

namespace LvmTools.Cmdlets;

/// <summary>A finite number above zero. ValidateRange would let NaN through and print its bounds in full.</summary>
internal sealed class ValidatePositiveAttribute : ValidateEnumeratedArgumentsAttribute
{
    protected override void ValidateElement(object element)
    {
        if (Convert.ToDouble(element, CultureInfo.InvariantCulture) is not (> 0 and < Limits.Magnitude))
        {
            throw new ValidationMetadataException("The value must be a number above zero.");
        }
    }
}
