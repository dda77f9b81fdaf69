namespace Ecosim.Core;

internal static class Bisection
{
    /// <summary>Closes in on where a property stops holding, from a value that has it and one that has not.</summary>
    public static (double Inside, double Outside) Narrow(double inside, double outside, int halvings, Func<double, bool> isInside)
    {
        for (; halvings > 0; halvings--)
        {
            double middle = (inside + outside) / 2;
            (inside, outside) = isInside(middle) ? (middle, outside) : (inside, middle);
        }

        return (inside, outside);
    }
}
