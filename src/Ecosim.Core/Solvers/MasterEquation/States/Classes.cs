namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>
/// The classes of a chain: the largest sets of states that all lead to each other (Tarjan, 1972). They are numbered so
/// that every jump stays in its class or leads to a lower one.
/// </summary>
internal sealed class Classes
{
    private const int Unassigned = -1;

    private readonly SparseRates _rates;
    private readonly int[] _classOf;

    /// <summary>The states, class by class.</summary>
    private readonly int[] _members;

    private readonly List<int> _starts = [0];

    /// <summary>Each state's place in the order of the search, from 1.</summary>
    private readonly int[] _order;

    /// <summary>The earliest place that a state is known to lead to, among the states with no class yet.</summary>
    private readonly int[] _earliest;

    private readonly Stack<int> _waiting = new();
    private int _visited;

    public Classes(SparseRates rates)
    {
        _rates = rates;
        _members = new int[rates.Rows];
        _order = new int[rates.Rows];
        _earliest = new int[rates.Rows];
        _classOf = new int[rates.Rows];
        Array.Fill(_classOf, Unassigned);
        for (int state = 0; state < rates.Rows; state++)
        {
            if (_order[state] == 0)
                SearchFrom(state);
        }
    }

    public int Count => _starts.Count - 1;

    public ArraySegment<int> this[int number] => new(_members, _starts[number], _starts[number + 1] - _starts[number]);

    public int ClassOf(int state) => _classOf[state];

    /// <summary>Depth first, with a stack of its own, since a long chain would overflow the thread's.</summary>
    private void SearchFrom(int root)
    {
        var path = new Stack<Visit>([Enter(root)]);
        while (path.TryPop(out var visit))
        {
            var (state, next) = visit;
            var targets = _rates.Targets(state);
            for (; next < targets.Length && _order[targets[next]] != 0; next++)
            {
                if (_classOf[targets[next]] == Unassigned)
                    _earliest[state] = Math.Min(_earliest[state], _earliest[targets[next]]);
            }

            if (next < targets.Length)
            {
                path.Push(new Visit(state, next));
                path.Push(Enter(targets[next]));
            }
            else if (_earliest[state] == _order[state])
            {
                CloseClassOf(state);
            }
        }
    }

    private Visit Enter(int state)
    {
        _visited++;
        _order[state] = _visited;
        _earliest[state] = _visited;
        _waiting.Push(state);
        return new Visit(state, NextTarget: 0);
    }

    private void CloseClassOf(int first)
    {
        int end = _starts[^1];
        while (_classOf[first] == Unassigned)
        {
            int member = _waiting.Pop();
            _classOf[member] = Count;
            _members[end] = member;
            end++;
        }

        // In the order in which the chain was explored, neighbours lie near each other in memory.
        _members.AsSpan(_starts[^1]..end).Sort();
        _starts.Add(end);
    }

    private readonly record struct Visit(int State, int NextTarget);
}
