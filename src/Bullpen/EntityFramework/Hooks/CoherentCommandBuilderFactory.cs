using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>The hook that makes every command a <see cref="CoherentCommand"/>.</summary>
internal sealed class CoherentCommandBuilderFactory(IRelationalCommandBuilderFactory inner) : IRelationalCommandBuilderFactory
{
    public IRelationalCommandBuilder Create() => new Builder(inner.Create());

    // Each call returns this builder, since callers chain up to Build.
    private sealed class Builder(IRelationalCommandBuilder inner) : IRelationalCommandBuilder
    {
        public IReadOnlyList<IRelationalParameter> Parameters => inner.Parameters;

        [Obsolete("As on the interface.")]
        public IRelationalTypeMappingSource TypeMappingSource => inner.TypeMappingSource;

        public int CommandTextLength => inner.CommandTextLength;

        public IRelationalCommand Build() => new CoherentCommand(inner.Build());

        public IRelationalCommandBuilder AddParameter(IRelationalParameter parameter) => After(inner.AddParameter(parameter));

        public IRelationalCommandBuilder RemoveParameterAt(int index) => After(inner.RemoveParameterAt(index));

        public IRelationalCommandBuilder Append(string value, bool sensitive = false) => After(inner.Append(value, sensitive));

        public IRelationalCommandBuilder Append(FormattableString value, bool sensitive = false) => After(inner.Append(value, sensitive));

        public IRelationalCommandBuilder AppendLine() => After(inner.AppendLine());

        public IRelationalCommandBuilder IncrementIndent() => After(inner.IncrementIndent());

        public IRelationalCommandBuilder DecrementIndent() => After(inner.DecrementIndent());

        public override string? ToString() => inner.ToString();

        private Builder After(IRelationalCommandBuilder _) => this;
    }
}
