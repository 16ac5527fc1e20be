namespace LvmTools.Statistics;

/// <summary>Some errors that may be correlated with each other, and are independent of all others.</summary>
/// <param name="name">Its line in a budget.</param>
/// <param name="identity">Sources with equal identities are the same errors, as two uses of one thermometer reading are.</param>
internal sealed class ErrorSource(string name, Func<int, int, double> covariance, object? identity = null)
{
    public const string Readings = "Readings";
    public const string Network = "Network";
    public const string Datum = "Datum";
    public const string Body = "Body";
    public const string Temperature = "Temperature";

    private readonly object _identity = identity ?? new();

    public string Name => name;

    public double this[int row, int column] => covariance(row, column);

    public override bool Equals(object? obj) => obj is ErrorSource other && _identity.Equals(other._identity);

    public override int GetHashCode() => _identity.GetHashCode();
}

/// <summary>One line of an uncertainty budget.</summary>
/// <param name="Sigma">The standard uncertainty that this source alone would give, in the result's unit.</param>
/// <param name="Share">Of the result's variance, from 0 to 1.</param>
public sealed record BudgetTerm(string Source, double Sigma, double Share)
{
    public override string ToString() => Invariant($"{Source} {Sigma:G2}");
}
