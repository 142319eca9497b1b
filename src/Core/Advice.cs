namespace XlIrsRx.Core;

/// <summary>Something that a stage has to tell the radio's operator; it becomes a Notice.</summary>
/// <param name="Code">A stable name in snake case.</param>
internal sealed record Advice(string Code, string Message);
