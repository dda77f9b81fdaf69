using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.Intrinsics;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Finds the runtime's methods for vectors of one width, and remembers them, since reflection is slow.
/// </summary>
/// <param name="functions">The static class, such as <see cref="Vector128"/>.</param>
/// <param name="vector">The generic type, such as <see cref="Vector128{T}"/>, which has the operators.</param>
internal sealed class VectorMethods(Type functions, Type vector)
{
    private static readonly VectorMethods Of128 = new(typeof(Vector128), typeof(Vector128<>));
    private static readonly VectorMethods Of256 = new(typeof(Vector256), typeof(Vector256<>));
    private static readonly VectorMethods Of512 = new(typeof(Vector512), typeof(Vector512<>));

    private readonly ConcurrentDictionary<(string Name, Type Element), MethodInfo> _found = new();

    public Type VectorOfDoubles { get; } = vector.MakeGenericType(typeof(double));

    /// <summary>Makes a vector with one double in every lane.</summary>
    public MethodInfo Broadcast { get; } =
        functions.GetMethod(nameof(Vector128.Create), genericParameterCount: 0, [typeof(double)])
        ?? throw new MissingMethodException();

    public static VectorMethods For(VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => Of512,
            VectorWidth.Bits256 => Of256,
            _ => Of128,
        };

    /// <summary>The function or operator of this name that works on vectors of this element.</summary>
    public MethodInfo Get(string name, Type element) => _found.GetOrAdd((name, element), _ => Find(name, element));

    /// <summary>Whether a method takes a vector, and then only more of them or the count of a shift.</summary>
    private static bool TakesOnly(MethodInfo method, Type vectorType)
    {
        var types = Array.ConvertAll(method.GetParameters(), parameter => parameter.ParameterType);
        return types[0] == vectorType && Array.TrueForAll(types, type => type == vectorType || type == typeof(int));
    }

    private MethodInfo Find(string name, Type element)
    {
        var vectorType = vector.MakeGenericType(element);
        var owner = name.StartsWith("op_", StringComparison.Ordinal) ? vectorType : functions;
        var overloads = owner.GetMember(name, BindingFlags.Public | BindingFlags.Static).OfType<MethodInfo>();
        return overloads
            .Select(method => method.IsGenericMethodDefinition ? method.MakeGenericMethod(element) : method)
            .Single(method => TakesOnly(method, vectorType));
    }
}
