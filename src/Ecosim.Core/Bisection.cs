namespace Ecosim.Core;

internal static class Bisection
{
    /// <summary>Closes in on where a property stops holding, from a value that has it and one that has not.</summary>
    public static (double Inside, double Outside) Narrow(
        double inside,
        double outside,
        int halvings,
        Func<double, bool> isInside
    )
    {
        for (int done = 0; done < halvings; done++)
        {
            double middle = (inside + outside) / 2;
            if (isInside(middle))
                inside = middle;
            else
                outside = middle;
        }

        return (inside, outside);
    }
}
