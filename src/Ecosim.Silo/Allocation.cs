using System.Globalization;

namespace Ecosim.Silo;

/// <summary>The share of the machine that this process has been given.</summary>
internal static class Allocation
{
    /// <summary>The narrowest first: what Slurm gave the task, and then what it gave the job on this node.</summary>
    private static readonly string[] SlurmVariables = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"];

    /// <summary>
    /// .NET's count heeds affinity and cgroups, but some clusters use neither and rely on a job to keep to its cores.
    /// </summary>
    public static int Cores()
    {
        foreach (string variable in SlurmVariables)
        {
            string? text = Environment.GetEnvironmentVariable(variable);
            if (int.TryParse(text, CultureInfo.InvariantCulture, out int given) && given > 0)
                return Math.Min(given, Environment.ProcessorCount);
        }

        return Environment.ProcessorCount;
    }
}
