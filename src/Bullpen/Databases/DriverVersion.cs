namespace Bullpen.Databases;

/// <summary>
/// Refuses a driver that has lost a member which its profile reads by reflection. The profile would miss
/// a transaction, a pinned snapshot, a data source or a broken connection, and each can leave a stale entry.
/// </summary>
internal static class DriverVersion
{
    public static void Verify(Type connection)
    {
        for (var type = connection; type is not null; type = type.BaseType)
        {
            var missing = DatabaseProfiles.Known.Select(profile => profile.MissingMember(type)).FirstOrDefault(name => name is not null);
            if (missing is not null)
            {
                var driver = type.Assembly.GetName();
                throw new NotSupportedException(
                    $"{driver.Name} {driver.Version?.ToString(3)} has changed internals that Bullpen needs to keep reads fresh: "
                    + $"{missing} is gone, or has another type. Use an earlier version of the driver, or a later Bullpen.");
            }
        }
    }
}
