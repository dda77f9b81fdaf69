using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Trajectories;

/// <summary>Samples functions of a model's state over time. Compiled once; safe to share between threads.</summary>
public sealed class TrajectorySimulator
{
    /// <summary>What it costs to sort a value into its snapshot, in operations.</summary>
    private const int RecordCost = 1500;

    private readonly StepKernels _steps;
    private readonly Kernel _observe;
    private readonly int _variables;

    public TrajectorySimulator(Model model, IReadOnlyList<Expr> observed, VectorWidth width)
    {
        (_steps, _observe, _variables) = (new(model, null, width), new(new(model.Inputs, model.StateNames, observed), width), observed.Count);
        Scales = new TimeScales(_steps.System, observed);
    }

    public TimeScales Scales { get; }

    /// <summary>The cost of one path, in operations.</summary>
    public double PathCost(TrajectorySetup setup) => setup.Times * (((double)setup.Stride * _steps.StepCost) + (_variables * RecordCost));

    /// <summary>Runs paths until they are done or about <paramref name="budget"/> operations are spent. The tally does not depend on the budget.</summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    public Slice Run(TrajectorySetup setup, PathRange paths, byte[]? resume, double budget, CancellationToken cancellation)
    {
        using var batch = new PathBatch(_steps, setup.Paths, stepsPerBlock: 4, cancellation);
        using var values = new LaneRows(_variables);
        var observe = _observe.Bind(setup.Paths.Inputs);
        var (finished, taken, tally) = resume is null ? (0, 0, TrajectoryTally.Empty(_variables * setup.Times)) : Wire.Decode(resume, Load);
        try
        {
            for (double recording = 0; finished < paths.Count;)
            {
                if (batch.Work + recording >= budget)
                    return new(Wire.Encode(Save), IsComplete: false);
                if (batch.Lanes == 0)
                    batch.Fill(paths.First + finished, paths.Count - finished);
                batch.Advance(Math.Min((taken * setup.Stride) - batch.Clock, 64));
                if (batch.Clock < taken * setup.Stride)
                    continue;
                Record();
                recording += (double)_variables * RecordCost * batch.Lanes;
                if (++taken < setup.Times)
                    continue;
                (finished, taken) = (finished + batch.Lanes, 0);
                batch.Empty();
            }
        }
        catch (PathFailedException failed)
        {
            tally.Failure = failed.Failure;
        }
        return new(Wire.Encode(tally.Write), IsComplete: true, tally.Failure is not null);

        void Record()
        {
            batch.Sweep();
            observe.Run(ref batch.State[0, 0], ref batch.State[0, 0], ref values[0, 0], batch.Lanes);
            int first = paths.First + finished, kept = Math.Clamp(setup.Keep - first, 0, batch.Lanes);
            if (taken == 0)
                tally.Kept.AddRange(Enumerable.Range(0, kept).Select(_ => new double[tally.Snapshots.Count]));
            if (first == 0 && (taken < 4 || taken % ((setup.Times / 24) + 1) == 0))
                tally.Visited.Add(batch.StateOf(tally.Visited.Count % batch.Lanes));
            for (int v = 0; v < _variables; v++)
            {
                int place = (v * setup.Times) + taken, finite = 0;
                var row = values.Row(v)[..batch.Lanes];
                for (int lane = 0; lane < kept; lane++)
                    tally.Kept[^(kept - lane)][place] = row[lane];
                foreach (double value in row)
                {
                    if (double.IsFinite(value))
                        tally.Snapshots[place].Moments.Add([row[finite++] = value]);
                }
                tally.Snapshots[place].Digest.Add(row[..finite]);
            }
        }

        void Save(BinaryWriter writer)
        {
            batch.Save(writer);
            writer.Write(finished);
            writer.Write(taken);
            tally.Write(writer);
        }

        (int, int, TrajectoryTally) Load(BinaryReader reader)
        {
            batch.Load(reader);
            return (reader.ReadInt32(), reader.ReadInt32(), TrajectoryTally.Read(reader));
        }
    }
}
