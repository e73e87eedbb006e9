using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Reads;

internal static class CommandCalls
{
    /// <summary>The same connection and parameters, for a statement of which EF is to buffer these columns, or none.</summary>
    public static RelationalCommandParameterObject Reading(
        this RelationalCommandParameterObject call, IReadOnlyList<ReaderColumn?>? buffered) =>
        new(call.Connection, call.ParameterValues, buffered, call.Context, call.Logger, call.DetailedErrorsEnabled, call.CommandSource);
}
