namespace XlIrsRx.Core;

/// <summary>Something that a stage has to tell the radio's operator.</summary>
/// <param name="Code">A stable name in snake case.</param>
/// <param name="Message">A whole sentence or two.</param>
public sealed record Notice(string Code, string Message);
