using System.Collections;
using LvmTools.Sensors;
using LvmTools.Simulation;

namespace LvmTools.Cmdlets;

internal static class Faults
{
    /// <summary>A key is a sensor's name, or that followed by a quantity: 'T1.Azimuth'. The order is made fixed, as it decides the random draws.</summary>
    public static Fault[] From(Hashtable? table, Network network) =>
        [
            .. (table ?? [])
                .Cast<DictionaryEntry>()
                .Select(entry =>
                {
                    string key = entry.Key.ToString()!;
                    double bias = LanguagePrimitives.ConvertTo<double>(entry.Value);
                    int dot = key.LastIndexOf('.');
                    return
                        network.Find(key) is null
                        && dot > 0
                        && Enum.TryParse(key[(dot + 1)..], ignoreCase: true, out Quantity quantity)
                        ? new Fault(key[..dot], bias, quantity)
                        : new(key, bias);
                })
                .OrderBy(fault => fault.Sensor + fault.Quantity, StringComparer.Ordinal),
        ];
}
