using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Diffusion.Crossing;

/// <summary>A state, and how it stands to the boundary. In a lane, the gauge's rows follow the state's.</summary>
/// <param name="Gauge">Each margin, then each margin's variance rate. Empty if there is no boundary.</param>
internal readonly record struct GaugedState(double[] State, double[] Gauge)
{
    public double Margin(int k) => Gauge[k];

    /// <summary>The rate at which the noise spreads a margin.</summary>
    public double Variance(int k) => Gauge[(Gauge.Length / 2) + k];

    public void ReadFrom(LaneRows rows, int lane)
    {
        rows.GetLane(lane, State);
        rows.GetLane(lane, Gauge, State.Length);
    }

    public void WriteGaugeTo(LaneRows rows, int lane) => rows.SetLane(lane, Gauge, State.Length);
}

/// <summary>
/// The two ends of a step of length <paramref name="H"/>. Between them, a margin is a Brownian bridge.
/// </summary>
internal readonly record struct Bridge(GaugedState From, GaugedState To, double H)
{
    /// <summary>g₀g₁, which is negative if the margin changed its sign.</summary>
    public double Product(int k) => From.Margin(k) * To.Margin(k);

    /// <summary>A margin's variance rate over the step, or 0 if it has none that is finite.</summary>
    public double Variance(int k)
    {
        double mean = (From.Variance(k) + To.Variance(k)) / 2;
        return double.IsFinite(mean) ? mean : 0;
    }
}
