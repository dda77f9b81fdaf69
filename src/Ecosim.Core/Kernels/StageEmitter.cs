using System.Reflection.Emit;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>One loop over the lanes. Returns a bit for each lane that passes the kernel's check.</summary>
internal delegate ulong KernelStage(ref double first, ref double second, ref double outputs, ref double hoisted, ref double scratch, int lanes);

/// <summary>Writes the intermediate code of one stage. Conditions are held as masks, and as 1 or 0 in memory.</summary>
internal sealed class StageEmitter
{
    private const short LanesArgument = 6;

    private readonly KernelLayout _layout;
    private readonly Expr[] _operations;
    private readonly bool _isLast;
    private readonly VectorWidth _width;
    private readonly DynamicMethod _method;
    private readonly ILGenerator _il;
    private readonly VectorCode _code;
    private readonly LocalBuilder _lane;

    /// <summary>The locals of each vector that a pass of the loop works on. Two are interleaved where the registers allow, which hides the latency of both.</summary>
    private readonly Dictionary<Expr, LocalBuilder>[] _copies;
    private int _copy;

    public StageEmitter(KernelLayout layout, int stage, VectorWidth width)
    {
        (_layout, _operations, _isLast, _width) = (layout, layout.Stages[stage], stage == layout.Stages.Count - 1, width);
        var table = typeof(double).MakeByRefType();

        // The unused first argument makes the delegate a closed one, which is called without shuffling the others.
        _method = new DynamicMethod("EcosimKernel", typeof(ulong), [typeof(object), table, table, table, table, table, typeof(int)], typeof(Kernel).Module);
        _il = _method.GetILGenerator();
        _code = new VectorCode(_il, width);
        _lane = _il.DeclareLocal(typeof(nint));
        _copies = width == VectorWidth.Bits512 && _operations.Length <= 250 ? [[], []] : [[]];
    }

    private Dictionary<Expr, LocalBuilder> Locals => _copies[_copy];

    public KernelStage Compile()
    {
        var passed = _il.DeclareLocal(typeof(ulong));
        var loop = _il.DefineLabel();
        _il.MarkLabel(loop);
        foreach (var input in _operations.SelectMany(node => node.Operands).Where(node => node.Op == Op.Symbol).Distinct())
        {
            if (_layout.Places[input].Bank != Bank.Hoisted)
                ForEachCopy(() => Define(input, PushNumber));
        }

        var outputRows = _layout.Outputs.Index().ToLookup(output => output.Item, output => output.Index);
        foreach (var node in _operations)
        {
            ForEachCopy(() =>
            {
                Define(node, PushOperation);
                if (_layout.Places.TryGetValue(node, out var scratch))
                    Store(scratch, node);
                foreach (int row in outputRows[node])
                    Store(new(Bank.Outputs, row), node);
            });
        }
        if (_isLast)
            ForEachCopy(() => Finish(passed));

        _il.Emit(OpCodes.Ldloc, _lane);
        _il.Emit(OpCodes.Ldc_I4, (int)_width * _copies.Length);
        _il.Emit(OpCodes.Add);
        _il.Emit(OpCodes.Stloc, _lane);
        if (_width != VectorWidth.Scalar)
        {
            _il.Emit(OpCodes.Ldloc, _lane);
            _il.Emit(OpCodes.Ldarg, LanesArgument);
            _il.Emit(OpCodes.Conv_I);
            _il.Emit(OpCodes.Blt, loop);
        }

        _il.Emit(OpCodes.Ldloc, passed);
        _il.Emit(OpCodes.Ret);
        return _method.CreateDelegate<KernelStage>(new object());
    }

    /// <summary>Copies the outputs that needed no operation, and gathers the check's bits.</summary>
    private void Finish(LocalBuilder passed)
    {
        foreach (var (row, output) in _layout.Outputs.Index())
        {
            if (_layout.Places.TryGetValue(output, out var place) && place.Bank != Bank.Scratch)
                Store(new(Bank.Outputs, row), output);
        }

        PushMask(_layout.Check);
        _code.MaskToBits();
        _il.Emit(OpCodes.Ldloc, _lane);
        _il.Emit(OpCodes.Conv_I4);
        _il.Emit(OpCodes.Ldc_I4, _copy * (int)_width);
        _il.Emit(OpCodes.Add);
        _il.Emit(OpCodes.Shl);
        _il.Emit(OpCodes.Ldloc, passed);
        _il.Emit(OpCodes.Or);
        _il.Emit(OpCodes.Stloc, passed);
    }

    private void ForEachCopy(Action emit)
    {
        for (_copy = 0; _copy < _copies.Length; _copy++)
            emit();
    }

    private void Define(Expr node, Action<Expr> push)
    {
        push(node);
        _il.Emit(OpCodes.Stloc, Locals[node] = _il.DeclareLocal(_code.VectorType));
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

    private void PushNumber(Expr node)
    {
        if (Locals.TryGetValue(node, out var local))
        {
            _il.Emit(OpCodes.Ldloc, local);
            if (node.IsCondition)
                _code.MaskToNumber();
            return;
        }

        var place = _layout.Places[node];
        PushAddress(place);
        _code.Load(broadcast: place.Bank == Bank.Hoisted);
    }

    private void PushMask(Expr node)
    {
        if (node.IsCondition && Locals.TryGetValue(node, out var local))
        {
            _il.Emit(OpCodes.Ldloc, local);
            return;
        }

        PushNumber(node);
        _code.NumberToMask();
    }

    private void Store(Place place, Expr node)
    {
        PushAddress(place);
        PushNumber(node);
        _code.Store();
    }

    private void PushAddress(Place place)
    {
        bool hasLanes = place.Bank != Bank.Hoisted && _width != VectorWidth.Scalar;
        _il.Emit(OpCodes.Ldarg, (short)place.Bank);
        if (hasLanes)
        {
            _il.Emit(OpCodes.Ldloc, _lane);
            _il.Emit(OpCodes.Ldc_I4_3);
            _il.Emit(OpCodes.Shl);
            _il.Emit(OpCodes.Add);
        }

        _il.Emit(OpCodes.Ldc_I4, sizeof(double) * (hasLanes ? (place.Row * LaneRows.Lanes) + (_copy * (int)_width) : place.Row));
        _il.Emit(OpCodes.Add);
    }
}
