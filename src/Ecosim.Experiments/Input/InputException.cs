namespace Ecosim.Experiments.Input;

/// <summary>Input that cannot be run. The message names the place and the cause.</summary>
public sealed class InputException : Exception
{
    internal InputException(Location at, string cause)
        : base($"{at}: {cause}") { }
}
