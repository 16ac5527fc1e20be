namespace LvmTools.Planning.Search;

/// <summary>Scores one more candidate, and counts its own work. It may give up with the worst score once it cannot beat the bound.</summary>
internal delegate (Score Score, int Work) Trial(int candidate, Score bound);

/// <summary>The task of choosing a few of many candidates, which are numbered from 0.</summary>
internal interface IChoice
{
    /// <summary>The candidates that can join those chosen.</summary>
    int[] Open(IReadOnlyList<int> chosen);

    /// <param name="isSmoothed">Whether coming near counts too, which leads a search across ground that is level otherwise.</param>
    /// <returns>A trial that several threads may call.</returns>
    Trial Beside(IReadOnlyList<int> chosen, bool isSmoothed);
}
