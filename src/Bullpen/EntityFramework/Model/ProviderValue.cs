using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Model;

/// <summary>A value as the database is sent it, which is what keys and cells are made from.</summary>
internal static class ProviderValue
{
    public static object? Of(RelationalTypeMapping? mapping, object? value) =>
        value is not null && mapping?.Converter is { } converter ? converter.ConvertToProvider(value) : value;
}
