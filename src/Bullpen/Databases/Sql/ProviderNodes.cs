using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Databases;

/// <summary>The nodes that providers add to EF's SQL tree.</summary>
internal static class ProviderNodes
{
    private static readonly HiddenMember<Enum> AnyOperator = new("OperatorType");
    private static readonly HiddenMember<SqlExpression> AnyItem = new("Item");
    private static readonly HiddenMember<SqlExpression> AnyArray = new("Array");

    public static bool IsProvidersOwn(this SqlDialect dialect, SqlExpression node) => node.GetType().Assembly.GetName().Name switch
    {
        "Npgsql.EntityFrameworkCore.PostgreSQL" or "Microsoft.EntityFrameworkCore.SqlServer" or "Microsoft.EntityFrameworkCore.Sqlite" => true,

        // How well a row matches a full-text search depends on all the others.
        "MySql.EntityFrameworkCore" => node.GetType().Name != "MySQLMatchExpression",
        _ => false,
    };

    public static (SqlExpression Item, SqlExpression List)? ReadListTest(this SqlDialect dialect, SqlExpression test)
    {
        var isAny = dialect.IsProvidersOwn(test) && test.GetType().Name == "PgAnyExpression" && AnyOperator.Of(test)?.ToString() == "Equal";
        return isAny && AnyItem.Of(test) is { } item && AnyArray.Of(test) is { } array ? (item, array) : null;
    }
}
