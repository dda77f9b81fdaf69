using System.Collections.Concurrent;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Silo.Tests;

public class FaultyPlanTests
{
    [Fact]
    public async Task A_job_that_keeps_throwing_fails_its_point_alone_and_one_that_throws_once_does_not()
    {
        var experiment = Experiment.Parse(Typed.Logistic + "[sweep]\nr = [1, 2, 3]\n[stationary]\npaths = 8");
        using var workspace = new Workspace();
        var plans = new PlanCache(_ => new FaultyPlan(experiment.Plan));
        await using var silo = await EmbeddedSilo.Start(workspace.Folder, threads: 2, plans);

        var submission = new Submission(experiment.Text, Engine.Version);
        var sweep = silo.Grains.Sweep(submission.Id());
        Assert.Null(await sweep.Start(submission));
        var status = await sweep.Status(TimeSpan.Zero);
        while (status?.IsActive() == true)
            status = await sweep.Status(TimeSpan.FromSeconds(1));

        Assert.NotNull(status);
        Assert.Equal(SweepState.Completed, status.State);
        Assert.Equal(3, status.PointsDone);
        Assert.Equal(1, status.PointsFailed);
        byte[]?[] rows = (await sweep.Read(0)).Jobs;
        Assert.Equal(experiment.Plan.Abandon(0, "out of order").Rows, rows[0]);
        Assert.Equal(Direct.Complete(experiment.Plan, 1).Rows, rows[1]);
    }

    /// <summary>Throws for the first job always, and for each other job once.</summary>
    private sealed class FaultyPlan(IPlan plan) : IPlan
    {
        private readonly ConcurrentDictionary<int, bool> _tried = new();

        public int Points => plan.Points;

        public int JobsPerPoint => plan.JobsPerPoint;

        public string KeyOf(int job) => plan.KeyOf(job);

        public JobStep Advance(int job, IReadOnlyList<byte[]> journal, CancellationToken cancellation)
        {
            bool isFirstTry = _tried.TryAdd(job, true);
            if (isFirstTry || job == 0)
                throw new InvalidOperationException("out of order");
            return plan.Advance(job, journal, cancellation);
        }

        public JobResult Abandon(int job, string cause) => plan.Abandon(job, cause);
    }
}
