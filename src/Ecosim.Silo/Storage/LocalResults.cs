using Ecosim.Experiments.Planning;
using Ecosim.Grains;

namespace Ecosim.Silo.Storage;

internal sealed class LocalResults(LocalDatabase database) : IResultStore
{
    public Task<JobOutcome[]> Claim(string sweep, IReadOnlyList<KeyedJob> jobs) => database.Transact(() => jobs.Select(job =>
    {
        var outcome = (JobOutcome)(database.Command("SELECT outcome FROM results WHERE key = $1", job.Key).ExecuteScalar() as long? ?? 0);
        if (outcome is JobOutcome.Pending or JobOutcome.Abandoned)
            return JobOutcome.Pending;
        Link(sweep, job, outcome);
        return outcome;
    }).ToArray());

    public Task Put(string sweep, IReadOnlyList<(KeyedJob Job, JobResult Result)> results) => database.Transact(() => results.Sum(entry =>
    {
        database.Command(
            "INSERT INTO results VALUES ($1, $2, $3) ON CONFLICT DO UPDATE SET outcome = $2, rows = $3 WHERE outcome = $4",
            entry.Job.Key, (int)entry.Result.Outcome, entry.Result.Rows, (int)JobOutcome.Abandoned).ExecuteNonQuery();
        return Link(sweep, entry.Job, entry.Result.Outcome);
    }));

    public Task<JobOutcome[]> Outcomes(string sweep, int jobs) => database.Transact(() =>
    {
        var outcomes = new JobOutcome[jobs];
        using var reader = database.Command("SELECT job, outcome FROM jobs WHERE sweep = $1", sweep).ExecuteReader();
        while (reader.Read())
            outcomes[reader.GetInt32(0)] = (JobOutcome)reader.GetByte(1);
        return outcomes;
    });

    public Task<byte[]?[]> Read(string sweep, int firstJob, int mostJobs, int mostBytes) => database.Transact(() =>
    {
        var rows = new byte[]?[mostJobs];
        using var reader = database.Command(
            "SELECT job - $2, rows FROM jobs JOIN results USING (key) WHERE sweep = $1 AND job >= $2 AND job < $3 ORDER BY job", sweep, firstJob, firstJob + mostJobs).ExecuteReader();
        for (long bytes = 0; reader.Read();)
        {
            int place = reader.GetInt32(0);
            if ((bytes += (rows[place] = reader.GetFieldValue<byte[]>(1)).Length) >= mostBytes)
                return rows[..(place + 1)];
        }

        return rows;
    });

    public Task Delete(string sweep) => database.Transact(() => database.Command(
        "DELETE FROM results WHERE key IN (SELECT key FROM jobs WHERE sweep = $1 EXCEPT SELECT key FROM jobs WHERE sweep <> $1); DELETE FROM jobs WHERE sweep = $1",
        sweep).ExecuteNonQuery());

    /// <summary>Forgets which sweeps there were, and keeps their results and checkpoints for the next one to claim.</summary>
    public Task ForgetSweeps() => database.Transact(() => database.Command("DELETE FROM jobs; DELETE FROM grains WHERE kind <> 'point'").ExecuteNonQuery());

    private int Link(string sweep, KeyedJob job, JobOutcome outcome) =>
        database.Command("INSERT OR REPLACE INTO jobs VALUES ($1, $2, $3, $4)", sweep, job.Job, job.Key, (int)outcome).ExecuteNonQuery();
}
