using Ecosim.Experiments.Planning;
using Ecosim.Grains;

namespace Ecosim.Silo.Storage;

/// <summary>Results in the local file. Each call is one transaction.</summary>
internal sealed class LocalResults(LocalDatabase database) : IResultStore
{
    public Task<JobOutcome[]> Claim(string sweep, IReadOnlyList<KeyedJob> jobs) =>
        database.Transact(() => jobs.Select(job => ClaimOne(sweep, job)).ToArray());

    public Task Put(string sweep, IReadOnlyList<(KeyedJob Job, JobResult Result)> results) =>
        database.Transact(() =>
        {
            foreach (var (job, result) in results)
                PutOne(sweep, job, result);
            return results.Count;
        });

    public Task<JobOutcome[]> Outcomes(string sweep, int jobs) => database.Transact(() => ReadOutcomes(sweep, jobs));

    public Task<byte[]?[]> Read(string sweep, int firstJob, int mostJobs, int mostBytes) =>
        database.Transact(() => ReadPage(sweep, firstJob, mostJobs, mostBytes));

    public Task Delete(string sweep)
    {
        const string Sql = """
            DELETE FROM results WHERE key IN (
                SELECT key FROM jobs WHERE sweep = $1 EXCEPT SELECT key FROM jobs WHERE sweep <> $1
            );
            DELETE FROM jobs WHERE sweep = $1
            """;
        return database.Transact(() => database.Execute(Sql, sweep));
    }

    /// <summary>Forgets which sweeps there were, and keeps their results and checkpoints for the next one.</summary>
    public Task ForgetSweeps() =>
        database.Transact(() => database.Execute("DELETE FROM jobs; DELETE FROM grains WHERE kind <> 'point'"));

    private JobOutcome ClaimOne(string sweep, KeyedJob job)
    {
        if (database.Scalar("SELECT outcome FROM results WHERE key = $1", job.Key) is not long stored)
            return JobOutcome.Pending;

        var outcome = (JobOutcome)stored;
        if (outcome is JobOutcome.Pending or JobOutcome.Abandoned)
            return JobOutcome.Pending;

        Link(sweep, job, outcome);
        return outcome;
    }

    private void PutOne(string sweep, KeyedJob job, JobResult result)
    {
        const string InsertOrReplaceAbandoned = """
            INSERT INTO results VALUES ($1, $2, $3)
            ON CONFLICT DO UPDATE SET outcome = $2, rows = $3 WHERE outcome = $4
            """;
        const int Abandoned = (int)JobOutcome.Abandoned;
        database.Execute(InsertOrReplaceAbandoned, job.Key, (int)result.Outcome, result.Rows, Abandoned);
        Link(sweep, job, result.Outcome);
    }

    private void Link(string sweep, KeyedJob job, JobOutcome outcome) =>
        database.Execute("INSERT OR REPLACE INTO jobs VALUES ($1, $2, $3, $4)", sweep, job.Job, job.Key, (int)outcome);

    private JobOutcome[] ReadOutcomes(string sweep, int jobs)
    {
        var outcomes = new JobOutcome[jobs];
        using var reader = database.Query("SELECT job, outcome FROM jobs WHERE sweep = $1", sweep);
        while (reader.Read())
        {
            int job = reader.GetInt32(0);
            outcomes[job] = (JobOutcome)reader.GetByte(1);
        }

        return outcomes;
    }

    /// <summary>The page ends with the job that brings it to <paramref name="mostBytes"/>.</summary>
    private byte[]?[] ReadPage(string sweep, int firstJob, int mostJobs, int mostBytes)
    {
        const string Sql = """
            SELECT job, rows FROM jobs JOIN results USING (key)
            WHERE sweep = $1 AND job >= $2 AND job < $3 ORDER BY job
            """;
        var page = new byte[]?[mostJobs];
        long bytes = 0;
        using var reader = database.Query(Sql, sweep, firstJob, firstJob + mostJobs);
        while (reader.Read())
        {
            int place = reader.GetInt32(0) - firstJob;
            byte[] rows = reader.GetFieldValue<byte[]>(1);
            page[place] = rows;
            bytes += rows.Length;
            if (bytes >= mostBytes)
                return page[..(place + 1)];
        }

        return page;
    }
}
