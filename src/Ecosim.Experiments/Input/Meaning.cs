namespace Ecosim.Experiments.Input;

/// <summary>What a name stands for; or, combined, what an expression may use.</summary>
[Flags]
internal enum Meaning
{
    Parameter = 1,
    Species = 2,
    WhiteNoise = 4,
    ColouredNoise = 8,
    Definition = 16,
    Time = 32,
    Equilibrium = 64,
    Tally = 128,
    SwitchingNoise = 256,

    /// <summary>All that has a value at each moment of a path, and that a model may depend on.</summary>
    State = Parameter | Species | ColouredNoise | SwitchingNoise | Time | Equilibrium,
    Observable = State | Tally,
    InRate = State | WhiteNoise,
}
