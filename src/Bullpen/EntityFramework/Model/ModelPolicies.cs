using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>One policy per model and EF service provider, which is also how far a compiled query is valid.</summary>
internal sealed class ModelPolicies
{
    private readonly ConditionalWeakTable<IModel, ModelPolicy> _policies = [];

    public ModelPolicy For(IModel model) => _policies.GetValue(model, static model => new ModelPolicy(model));
}
