using System.ComponentModel;
using Api.Http;
using Api.Input;

namespace Api.Resources;

/// <summary>The fields that let the body of a GET be PUT back.</summary>
internal abstract record RowRequest
{
    [Description("In a PUT, must match the id in the path. Not allowed in a POST.")]
    public int? Id { get; init; }

    [Description("Ignored. Send If-Match to make a write conditional.")]
    public int? Version { get; init; }

    public void RequireNoId(int? item = null)
    {
        if (Id is not null)
        {
            throw ProblemException.BadField(JsonBody.FieldPath(item, "id"), "is chosen by the service; leave it out");
        }
    }

    public void RequireId(int id)
    {
        if (Id is not null && Id != id)
        {
            throw ProblemException.BadField("id", $"is {Id}, but the path says {id}");
        }
    }
}
