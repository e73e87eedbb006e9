namespace Infrastructure;

public enum DatabaseProvider
{
    Sqlite,
    PostgreSql,
    SqlServer,
}
