using System.Linq.Expressions;

namespace Bullpen.Docs.Tests.Layers;

/// <summary>The compiler moves much code into types and methods of its own. What that code uses must count for its author.</summary>
public class TypeUsesTests
{
    private static readonly ILookup<string, string> Uses = TypeUses.In(typeof(TypeUsesTests).Assembly);

    public static TheoryData<Type> Users => [.. typeof(Specimens).GetNestedTypes()];

    [Theory]
    [MemberData(nameof(Users))]
    public void A_use_counts_wherever_it_stands(Type user) => Assert.Contains(typeof(Used).FullName, Uses[user.FullName]);

    internal sealed class Used : Exception
    {
        public static readonly int Field = Environment.ProcessorCount;

        public static int Call() => Field;
    }

    internal static class Specimens
    {
        public static class Lambda
        {
            public static Func<int> Run() => () => Used.Call();
        }

        public static class NestedClosure
        {
            public static Func<int, Func<int>> Run(int first) => second => () => first + second + Used.Call();
        }

        public static class LocalFunction
        {
            public static int Run(int number)
            {
                return Add();

                int Add() => number + Used.Call();
            }
        }

        public static class Iterator
        {
            public static IEnumerable<int> Run()
            {
                yield return Used.Call();
            }
        }

        public static class FinallyOfIterator
        {
            public static IEnumerable<int> Run()
            {
                try
                {
                    yield return 0;
                }
                finally
                {
                    _ = Used.Call();
                }
            }
        }

        public static class AsyncMethod
        {
            public static async Task<int> Run() => await Task.FromResult(Used.Call());
        }

        public static class AsyncLambda
        {
            public static Func<Task<int>> Run() => async () => await Task.FromResult(Used.Call());
        }

        public static class AsyncLocalFunction
        {
            public static Task<int> Run()
            {
                return Call();

                static async Task<int> Call() => await Task.FromResult(Used.Call());
            }
        }

        public static class AsyncIterator
        {
            public static async IAsyncEnumerable<int> Run()
            {
                yield return await Task.FromResult(Used.Call());
            }
        }

        public static class ExpressionTree
        {
            public static Expression<Func<int>> Run() => () => Used.Call();
        }

        public static class StaticField
        {
            public static int Run() => Used.Field;
        }

        public static class TypeArgument
        {
            public static object Run() => Array.Empty<List<Used[]>>();
        }

        public static class TypeTestInLambda
        {
            public static Func<object, bool> Run() => value => value is Used;
        }

        public static class CatchClause
        {
            public static void Run(Action action)
            {
                try
                {
                    action();
                }
                catch (Used)
                {
                }
            }
        }
    }
}
