namespace Bullpen.Runtime;

/// <summary>A module that carries an operator's questions to the other nodes. No guarantee rests on it.</summary>
internal interface INodeMessenger
{
    /// <summary>Sets what answers the other nodes' questions. It must not throw.</summary>
    void AnswerWith(Func<byte[], byte[]> answer);

    /// <summary>One reply for each other node that is listed and is not stopping. It waits a few seconds at most.</summary>
    Task<NodeReply[]> AskOthersAsync(byte[] question, CancellationToken cancellationToken);
}

/// <summary>A node's answer, or else a sentence on why there is none.</summary>
internal sealed record NodeReply(string Node, byte[]? Answer, string? WhyNone = null);
