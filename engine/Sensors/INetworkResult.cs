namespace LvmTools.Sensors;

/// <summary>A result that can be given wherever a network is asked for.</summary>
internal interface INetworkResult
{
    Network Network { get; }
}
