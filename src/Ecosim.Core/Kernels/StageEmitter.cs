using System.Reflection.Emit;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>One loop over the lanes. Returns a bit for each lane that passes the kernel's check.</summary>
internal delegate ulong KernelStage(ref double first, ref double second, ref double outputs, ref double hoisted, ref double scratch, int lanes);

/// <summary>Writes the intermediate code of one stage. Conditions are held as masks, and as 1 or 0 in tables.</summary>
internal sealed class StageEmitter
{
    private const short LanesArgument = 6;

    private readonly KernelLayout _layout;
    private readonly Expr[] _operations;
    private readonly RegisterPlan _registers;
    private readonly bool _isLast;
    private readonly int _width;
    private readonly DynamicMethod _method;
    private readonly ILGenerator _il;
    private readonly VectorCode _code;
    private readonly LocalBuilder _lane;
    private readonly HashSet<Expr> _computed;
    private readonly Dictionary<(Expr Value, int Copy), LocalBuilder> _locals = [];

    /// <summary>The hoisted values that the present operation reads, loaded once for all its copies.</summary>
    private readonly Dictionary<Expr, LocalBuilder> _broadcast = [];
    private readonly List<LocalBuilder> _spare = [];
    private int _position;
    private int _copy;

    public StageEmitter(KernelLayout layout, int stage)
    {
        (_layout, _operations, _registers, _isLast, _width) = (layout, layout.Stages[stage], layout.Registers[stage], stage == layout.Stages.Count - 1, (int)layout.Width);
        var table = typeof(double).MakeByRefType();

        // The unused first argument makes the delegate a closed one, which is called without shuffling the others.
        _method = new("EcosimKernel", typeof(ulong), [typeof(object), table, table, table, table, table, typeof(int)], typeof(Kernel).Module);
        _il = _method.GetILGenerator();
        (_code, _lane, _computed) = (new(_il, layout.Width), _il.DeclareLocal(typeof(nint)), [.. _operations]);
    }

    private bool IsScalar => _layout.Width == VectorWidth.Scalar;

    public KernelStage Compile()
    {
        var (passed, loop, weave) = (_il.DeclareLocal(typeof(ulong)), _il.DefineLabel(), _layout.Weave);
        _il.MarkLabel(loop);
        var outputRows = _layout.Outputs.Index().ToLookup(output => output.Item, output => output.Index);
        foreach (var (position, firstCopy) in weave.Order(_operations.Length + (_isLast ? 1 : 0)))
        {
            _position = position;
            var node = _operations.ElementAtOrDefault(position);
            if (node is not null && !IsScalar)
                BroadcastFor(node);
            for (_copy = firstCopy; _copy < firstCopy + weave.Abreast; _copy++)
            {
                if (node is null)
                    Finish(passed);
                else
                    Compute(node, outputRows[node]);
            }

            _broadcast.Clear();
        }

        if (!IsScalar && _width * weave.Copies < LaneRows.Lanes)
        {
            _il.Emit(OpCodes.Ldloc, _lane);
            _il.Emit(OpCodes.Ldc_I4, _width * weave.Copies);
            _il.Emit(OpCodes.Add);
            _il.Emit(OpCodes.Dup);
            _il.Emit(OpCodes.Stloc, _lane);
            _il.Emit(OpCodes.Ldarg, LanesArgument);
            _il.Emit(OpCodes.Conv_I);
            _il.Emit(OpCodes.Blt, loop);
        }

        _il.Emit(OpCodes.Ldloc, passed);
        _il.Emit(OpCodes.Ret);
        return _method.CreateDelegate<KernelStage>(new object());
    }

    private void BroadcastFor(Expr node)
    {
        foreach (var (k, constant) in _layout.Schedule.Reads(node).Where(_layout.IsHoisted).Index())
        {
            if (k == _spare.Count)
                _spare.Add(_il.DeclareLocal(_code.VectorType));
            Push(constant);
            _il.Emit(OpCodes.Stloc, _broadcast[constant] = _spare[k]);
        }
    }

    private void Compute(Expr node, IEnumerable<int> outputRows)
    {
        foreach (var value in _layout.Schedule.Reads(node).Where(value => _registers.IsFetched(value, _position)))
        {
            _locals.Remove((value, _copy));
            if (_registers.IsFetchedToKeep(value, _position) || node.Operands.Count(value.Equals) > 1)
                Define(value, Push);
        }

        Define(node, PushOperation);
        if (_registers.Slots.TryGetValue(node, out int slot))
        {
            PushSlotAddress(slot);
            Push(node);
            _code.Store();
        }

        if (_layout.Places.TryGetValue(node, out var scratch))
            Store(scratch, node);
        foreach (int row in outputRows)
            Store(new(Bank.Outputs, row), node);
    }

    private void Define(Expr node, Action<Expr> push)
    {
        push(node);
        _il.Emit(OpCodes.Stloc, _locals[(node, _copy)] = _il.DeclareLocal(_code.VectorType));
    }

    /// <summary>Copies the outputs that needed no operation, and gathers the check's bits.</summary>
    private void Finish(LocalBuilder passed)
    {
        foreach (var (row, output) in _layout.Outputs.Index())
        {
            if (!_layout.Places.TryGetValue(output, out var place) || place.Bank == Bank.Scratch)
                continue;
            _locals.Remove((output, _copy));
            Store(new(Bank.Outputs, row), output);
        }

        if (_layout.Check.Is(1))
        {
            _il.Emit(OpCodes.Ldc_I8, -1L);
            _il.Emit(OpCodes.Stloc, passed);
            return;
        }

        if (_registers.IsFetched(_layout.Check, _position))
            _locals.Remove((_layout.Check, _copy));
        PushMask(_layout.Check);
        _code.MaskToBits();
        _il.Emit(OpCodes.Ldloc, _lane);
        _il.Emit(OpCodes.Conv_I4);
        _il.Emit(OpCodes.Ldc_I4, _copy * _width);
        _il.Emit(OpCodes.Add);
        _il.Emit(OpCodes.Shl);
        _il.Emit(OpCodes.Ldloc, passed);
        _il.Emit(OpCodes.Or);
        _il.Emit(OpCodes.Stloc, passed);
    }

    private void PushOperation(Expr node)
    {
        foreach (var (index, operand) in node.Operands.Index())
        {
            if (node.Op is Op.And or Op.Or or Op.Not || (node.Op == Op.If && index == 0))
                PushMask(operand);
            else
                PushNumber(operand);
            _code.PrepareOperand(node.Op);
        }

        _code.Apply(node.Op);
    }

    private bool IsMask(Expr node) => node.IsCondition && (_computed.Contains(node) || _layout.Schedule.IsFolded(node));

    private void PushNumber(Expr node)
    {
        Push(node);
        if (IsMask(node))
            _code.MaskToNumber();
    }

    private void PushMask(Expr node)
    {
        Push(node);
        if (!IsMask(node))
            _code.NumberToMask();
    }

    /// <summary>Pushes a value in the form that it is held in.</summary>
    private void Push(Expr node)
    {
        if (_layout.Schedule.IsFolded(node))
        {
            PushOperation(node);
        }
        else if (_broadcast.TryGetValue(node, out var local) || _locals.TryGetValue((node, _copy), out local))
        {
            _il.Emit(OpCodes.Ldloc, local);
        }
        else
        {
            if (_registers.Slots.TryGetValue(node, out int slot))
                PushSlotAddress(slot);
            else
                PushAddress(_layout.Places[node]);
            _code.Load(broadcast: _layout.IsHoisted(node));
        }
    }

    private void Store(Place place, Expr node)
    {
        PushAddress(place);
        PushNumber(node);
        _code.Store();
    }

    private void PushAddress(Place place)
    {
        bool hasLanes = place.Bank != Bank.Hoisted && !IsScalar;
        _il.Emit(OpCodes.Ldarg, (short)place.Bank);
        if (hasLanes)
        {
            _il.Emit(OpCodes.Ldloc, _lane);
            _il.Emit(OpCodes.Ldc_I4_3);
            _il.Emit(OpCodes.Shl);
            _il.Emit(OpCodes.Add);
        }

        AddOffset(hasLanes ? (place.Row * LaneRows.Lanes) + (_copy * _width) : place.Row);
    }

    private void PushSlotAddress(int slot)
    {
        _il.Emit(OpCodes.Ldarg, (short)Bank.Scratch);
        AddOffset(_layout.SlotOffset(slot) + (_copy * _width));
    }

    private void AddOffset(int doubles)
    {
        _il.Emit(OpCodes.Ldc_I4, sizeof(double) * doubles);
        _il.Emit(OpCodes.Add);
    }
}
