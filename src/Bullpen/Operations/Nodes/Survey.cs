using System.Text.Json.Nodes;

namespace Bullpen.Operations;

/// <summary>What all nodes answered to one question. It stays JSON, so that a row keeps the fields of a newer node.</summary>
/// <param name="Total">Over the nodes that answered, in the form of one node's answer.</param>
/// <param name="Complete">False if a node is missing, or the one that asked has no lease and so may not know of all.</param>
/// <param name="Nodes">The one that asked comes first.</param>
/// <param name="Missing">The nodes that did not answer, or refused.</param>
/// <param name="Differences">The settings that are not the same on all that answered.</param>
internal sealed record Survey(
    JsonNode? Total,
    bool Complete,
    IReadOnlyList<NodeAnswer> Nodes,
    IReadOnlyList<MissingNode> Missing,
    IReadOnlyList<SettingDifference> Differences);

/// <summary>The answer is null from a node that does not have the region asked for.</summary>
internal sealed record NodeAnswer(string Node, JsonNode? Answer);

internal sealed record MissingNode(string Node, string Reason);

/// <summary>Its values are by node. The region is null for a setting of the whole cache.</summary>
internal sealed record SettingDifference(string? Region, string Setting, IReadOnlyDictionary<string, JsonNode?> Values);
