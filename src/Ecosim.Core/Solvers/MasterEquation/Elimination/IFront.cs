namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>The dense rates among the nodes of a stage, in one kind of number.</summary>
internal interface IFront<TSelf>
    where TSelf : IFront<TSelf>
{
    /// <summary>A front with no rates yet.</summary>
    static abstract TSelf For(Stage stage);

    void AddRate(int from, int to, double rate);

    /// <summary>Enters what a pivot has of its own, apart from its jumps within the block.</summary>
    /// <param name="total">Its total rate out, with the exit.</param>
    void AddExit(int pivot, double exit, double total);

    /// <summary>Has a pivot found from its node's total rate out, less the rate of coming back to it.</summary>
    void UseOwnTotal(int pivot, double total);

    /// <summary>Adds what an earlier stage has left. That front must not be used again.</summary>
    /// <param name="positions">Where each of its remaining nodes stands here.</param>
    void TakeUp(TSelf part, int[] positions);

    /// <returns>Null if this kind of number has too small a range for the block.</returns>
    Factor? Eliminate(bool isClosed, CancellationToken cancellation);
}
