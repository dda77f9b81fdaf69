using System.Reflection.Emit;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>One loop over the lanes. Returns a bit for each lane that passes the kernel's check.</summary>
internal delegate ulong KernelStage(
    ref double first,
    ref double second,
    ref double outputs,
    ref double hoisted,
    ref double scratch,
    int lanes
);

/// <summary>
/// Writes the intermediate code of one stage: a loop over the lanes, each pass of which takes several vectors (the
/// "copies") through every operation, in the order of the <see cref="Weave"/>. The code is for a stack machine, so a
/// method named Push leaves one value on its stack. Conditions are held as masks, and as 1 or 0 in tables.
/// </summary>
internal sealed class StageEmitter
{
    /// <summary>The argument that follows the tables of <see cref="Bank"/>.</summary>
    private const short LanesArgument = 6;

    private readonly KernelLayout _layout;
    private readonly Stage _stage;
    private readonly HashSet<Expr> _computed;
    private readonly ILookup<Expr, int> _outputRows;
    private readonly DynamicMethod _method = NewMethod();
    private readonly ILGenerator _il;
    private readonly VectorCode _code;

    // The emitted method's own variables: the first lane of the present pass, and the bits that it returns.
    private readonly LocalBuilder _lane;
    private readonly LocalBuilder _passed;

    /// <summary>The values that are in registers, as far as the plan goes.</summary>
    private readonly Dictionary<(Expr Value, int Copy), LocalBuilder> _locals = [];

    /// <summary>The hoisted values that the present operation reads, loaded once for all its copies.</summary>
    private readonly Dictionary<Expr, LocalBuilder> _broadcast = [];

    /// <summary>The variables for those, which every operation uses again.</summary>
    private readonly List<LocalBuilder> _broadcastLocals = [];

    // What is being written: the position in the stage, and which of the pass's vectors it is for.
    private int _position;
    private int _copy;

    public StageEmitter(KernelLayout layout, Stage stage)
    {
        _layout = layout;
        _stage = stage;
        _computed = [.. stage.Operations];
        _outputRows = layout.Outputs.Index().ToLookup(output => output.Item, output => output.Index);
        _il = _method.GetILGenerator();
        _code = new VectorCode(_il, layout.Width);
        _lane = _il.DeclareLocal(typeof(nint));
        _passed = _il.DeclareLocal(typeof(ulong));
    }

    private bool IsScalar => _layout.Width == VectorWidth.Scalar;

    /// <summary>The first lane of the present copy, counted from the first of the pass.</summary>
    private int LaneOfCopy => _copy * (int)_layout.Width;

    public KernelStage Compile()
    {
        var loop = _il.DefineLabel();
        _il.MarkLabel(loop);
        int positions = _stage.Operations.Length + (_stage.IsLast ? 1 : 0);
        foreach (var (position, firstCopy) in _layout.Weave.Order(positions))
            WritePosition(position, firstCopy);
        RepeatWhileLanesRemain(loop);

        _il.Emit(OpCodes.Ldloc, _passed);
        _il.Emit(OpCodes.Ret);
        return _method.CreateDelegate<KernelStage>(target: new object());
    }

    private static DynamicMethod NewMethod()
    {
        // The unused first argument makes the delegate a closed one, which is called without shuffling the others.
        var table = typeof(double).MakeByRefType();
        Type[] arguments = [typeof(object), table, table, table, table, table, typeof(int)];
        return new DynamicMethod("EcosimKernel", typeof(ulong), arguments, typeof(Kernel).Module);
    }

    /// <summary>Writes one operation, or the stage's end, for each of the copies that go abreast.</summary>
    private void WritePosition(int position, int firstCopy)
    {
        _position = position;
        var operation = _stage.Operations.ElementAtOrDefault(position);
        if (operation is not null && !IsScalar)
            BroadcastHoistedOperands(operation);

        for (_copy = firstCopy; _copy < firstCopy + _layout.Weave.Abreast; _copy++)
        {
            if (operation is not null)
            {
                Compute(operation);
            }
            else
            {
                CopyUncomputedOutputs();
                GatherCheck();
            }
        }

        _broadcast.Clear();
    }

    /// <summary>lane += lanesPerPass; if (lane &lt; lanes) goto loop.</summary>
    private void RepeatWhileLanesRemain(Label loop)
    {
        int lanesPerPass = (int)_layout.Width * _layout.Weave.Copies;
        if (IsScalar || lanesPerPass >= LaneRows.Lanes)
            return;
        _il.Emit(OpCodes.Ldloc, _lane);
        _il.Emit(OpCodes.Ldc_I4, lanesPerPass);
        _il.Emit(OpCodes.Add);
        _il.Emit(OpCodes.Dup);
        _il.Emit(OpCodes.Stloc, _lane);
        _il.Emit(OpCodes.Ldarg, LanesArgument);
        _il.Emit(OpCodes.Conv_I);
        _il.Emit(OpCodes.Blt, loop);
    }

    private void BroadcastHoistedOperands(Expr operation)
    {
        foreach (var value in _layout.Schedule.Reads(operation).Where(_layout.IsHoisted))
        {
            if (_broadcast.Count == _broadcastLocals.Count)
                _broadcastLocals.Add(_il.DeclareLocal(_code.VectorType));
            var local = _broadcastLocals[_broadcast.Count];
            Push(value);
            _il.Emit(OpCodes.Stloc, local);
            _broadcast[value] = local;
        }
    }

    /// <summary>Computes an operation into a register, and writes it wherever in memory it will be wanted.</summary>
    private void Compute(Expr operation)
    {
        FetchOperands(operation);
        PushOperation(operation);
        PopIntoRegister(operation);

        if (_stage.Registers.Slots.TryGetValue(operation, out int slot))
        {
            PushSlotAddress(slot);
            Push(operation);
            _code.Store();
        }

        if (_layout.Places.TryGetValue(operation, out var forLaterStages))
            Store(forLaterStages, operation);
        foreach (int row in _outputRows[operation])
            Store(new Place(Bank.Outputs, row), operation);
    }

    /// <summary>
    /// An operand in memory gets a register if it is read again. Otherwise it is loaded where it is used.
    /// </summary>
    private void FetchOperands(Expr operation)
    {
        foreach (var value in _layout.Schedule.Reads(operation))
        {
            if (!_stage.Registers.IsFetched(value, _position))
                continue;
            ForgetRegister(value);
            bool isReadTwiceHere = operation.Operands.Count(value.Equals) > 1;
            if (isReadTwiceHere || _stage.Registers.IsKept(value, _position))
            {
                Push(value);
                PopIntoRegister(value);
            }
        }
    }

    private void PopIntoRegister(Expr value)
    {
        var local = _il.DeclareLocal(_code.VectorType);
        _il.Emit(OpCodes.Stloc, local);
        _locals[(value, _copy)] = local;
    }

    /// <summary>Makes the next read of a value come from memory.</summary>
    private void ForgetRegister(Expr value) => _locals.Remove((value, _copy));

    /// <summary>An output that is an input or a hoisted value has no operation that would write it.</summary>
    private void CopyUncomputedOutputs()
    {
        foreach (var (row, output) in _layout.Outputs.Index())
        {
            if (_layout.Places.TryGetValue(output, out var place) && place.Bank != Bank.Scratch)
            {
                ForgetRegister(output);
                Store(new Place(Bank.Outputs, row), output);
            }
        }
    }

    /// <summary>passed |= (the check's bits) &lt;&lt; (the copy's first lane).</summary>
    private void GatherCheck()
    {
        if (_layout.Check.Is(1))
        {
            _il.Emit(OpCodes.Ldc_I8, -1L);
            _il.Emit(OpCodes.Stloc, _passed);
            return;
        }

        if (_stage.Registers.IsFetched(_layout.Check, _position))
            ForgetRegister(_layout.Check);
        PushMask(_layout.Check);
        _code.MaskToBits();
        _il.Emit(OpCodes.Ldloc, _lane);
        _il.Emit(OpCodes.Conv_I4);
        _il.Emit(OpCodes.Ldc_I4, LaneOfCopy);
        _il.Emit(OpCodes.Add);
        _il.Emit(OpCodes.Shl);
        _il.Emit(OpCodes.Ldloc, _passed);
        _il.Emit(OpCodes.Or);
        _il.Emit(OpCodes.Stloc, _passed);
    }

    private void PushOperation(Expr operation)
    {
        foreach (var (index, operand) in operation.Operands.Index())
        {
            bool takesCondition = operation.Op is Op.And or Op.Or or Op.Not || (operation.Op == Op.If && index == 0);
            if (takesCondition)
                PushMask(operand);
            else
                PushNumber(operand);
            _code.PrepareOperand(operation.Op);
        }

        _code.Apply(operation.Op);
    }

    /// <summary>
    /// A condition is a mask within the stage that computes it, and a number if it comes from a table.
    /// </summary>
    private bool IsMask(Expr value) =>
        value.IsCondition && (_computed.Contains(value) || _layout.Schedule.IsFolded(value));

    private void PushNumber(Expr value)
    {
        Push(value);
        if (IsMask(value))
            _code.MaskToNumber();
    }

    private void PushMask(Expr value)
    {
        Push(value);
        if (!IsMask(value))
            _code.NumberToMask();
    }

    /// <summary>Pushes a value in the form that it is held in.</summary>
    private void Push(Expr value)
    {
        if (_layout.Schedule.IsFolded(value))
            PushOperation(value);
        else if (_broadcast.TryGetValue(value, out var broadcast))
            _il.Emit(OpCodes.Ldloc, broadcast);
        else if (_locals.TryGetValue((value, _copy), out var local))
            _il.Emit(OpCodes.Ldloc, local);
        else
            PushFromMemory(value);
    }

    private void PushFromMemory(Expr value)
    {
        if (_stage.Registers.Slots.TryGetValue(value, out int slot))
            PushSlotAddress(slot);
        else
            PushAddress(_layout.Places[value]);
        _code.Load(broadcast: _layout.IsHoisted(value));
    }

    private void Store(Place place, Expr value)
    {
        PushAddress(place);
        PushNumber(value);
        _code.Store();
    }

    private void PushAddress(Place place)
    {
        _il.Emit(OpCodes.Ldarg, (short)place.Bank);
        bool hasOneValuePerRow = place.Bank == Bank.Hoisted || IsScalar;
        if (hasOneValuePerRow)
        {
            AddOffset(place.Row);
            return;
        }

        // A shift by three turns the lane into bytes.
        _il.Emit(OpCodes.Ldloc, _lane);
        _il.Emit(OpCodes.Ldc_I4_3);
        _il.Emit(OpCodes.Shl);
        _il.Emit(OpCodes.Add);
        AddOffset((place.Row * LaneRows.Lanes) + LaneOfCopy);
    }

    private void PushSlotAddress(int slot)
    {
        _il.Emit(OpCodes.Ldarg, (short)Bank.Scratch);
        AddOffset(_layout.SlotOffset(slot) + LaneOfCopy);
    }

    private void AddOffset(int doubles)
    {
        _il.Emit(OpCodes.Ldc_I4, sizeof(double) * doubles);
        _il.Emit(OpCodes.Add);
    }
}
