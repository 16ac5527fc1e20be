using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Diagnostics;

/// <summary>A fix's rows, with the group of each reading.</summary>
/// <param name="Sigmas">As stated, in users' units.</param>
internal sealed record LinearFix(Linearization Rows, int[] Groups, double[] Sigmas, ReadingKey[] Keys);
