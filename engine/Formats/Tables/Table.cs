namespace LvmTools.Formats.Tables;

/// <summary>The one reader of all tables: it finds the header, and hands each row to a converter.</summary>
internal static class Table
{
    /// <summary>The header, and evidence of the decimal separator, are sought in this many records.</summary>
    public const int SampleSize = 200;

    /// <summary>Converts row after row. A bad row goes to the listener, and the rest go on.</summary>
    public static IEnumerable<T> Read<T>(TableInput input, Schema schema, ReadOptions options, Func<Row, T> convert)
    {
        using IEnumerator<Record> records = input
            .Records(schema, options.Listener)
            .Where(record => !IsEmpty(record))
            .GetEnumerator();
        var sample = new Queue<Record>();
        while (sample.Count < SampleSize && records.MoveNext())
        {
            sample.Enqueue(records.Current);
        }

        (Header header, string[] names) = FindHeader(input.Name, sample, schema, options);
        var numbers = new NumberReader(options.DecimalSeparator);
        int[] numeric =
        [
            .. schema
                .Fields.Where(field => field.Dimension != Dimension.Text && header[field] is not null)
                .Select(field => header[field]!.Column),
        ];
        foreach (Record record in sample)
        {
            Array.ForEach(numeric, column =>
                numbers.Learn(column < record.Cells.Length ? record.Cells[column].Trim() : "")
            );
        }

        int width = Array.FindLastIndex(names, name => name.Trim() != "") + 1;
        bool allFull = true;
        while (sample.Count > 0 || records.MoveNext())
        {
            Record record = sample.Count > 0 ? sample.Dequeue() : records.Current;
            var row = new Row(header, numbers, input.Name, record.Line, record.Cells);
            bool isCut = allFull && !record.IsEnded && record.Cells.Length < width;
            allFull &= record.Cells.Length >= width;
            T item;
            try
            {
                if (
                    (
                        record.Fault
                        ?? (isCut ? "The file ends in the middle of this row." : Overflow(record.Cells, width))
                    ) is
                    { } fault
                )
                {
                    throw row.Bad(null, fault);
                }

                // Files that were joined end to end repeat their header.
                if (record.Cells[0] == names[0] && record.Cells.AsSpan().SequenceEqual(names))
                {
                    continue;
                }

                item = convert(row);
            }
            catch (LvmException problem)
                when (problem.Problem != Problem.LimitExceeded && (problem.File is null || problem.Line is not null))
            {
                options.Listener.OnError(problem.File is null ? row.Bad(null, problem.Message) : problem);
                continue;
            }

            yield return item;
        }
    }

    public static string? Overflow(string[] cells, int width) =>
        cells.Length > width && cells.Skip(width).Any(cell => cell.Trim() != "")
            ? Invariant(
                $"The row has {cells.Length} cells, but the header has {width}. Is a comma both the separator and the decimal mark?"
            )
            : null;

    private static bool IsEmpty(in Record record) =>
        record.Fault is null && Array.TrueForAll(record.Cells, string.IsNullOrWhiteSpace);

    /// <summary>Takes the header, and all above it, off the sample.</summary>
    private static (Header, string[]) FindHeader(string file, Queue<Record> sample, Schema schema, ReadOptions options)
    {
        if (sample.Count == 0)
        {
            throw new LvmException($"There is no table here; expected {schema.Kind}.", new(file));
        }

        (int index, int best) = (-1, schema.LeastNames - 1);
        foreach ((int at, Record record) in sample.Index().TakeWhile(each => index < 0 || each.Index <= index + 3))
        {
            int score = Header.Score(record.Cells, schema);
            (index, best) = score > best ? (at, score) : (index, best);
        }

        if (index < 0 && FindLayout(sample, schema) is { } layout)
        {
            while (sample.Peek().Cells.Length < layout.Length)
            {
                sample.Dequeue();
            }

            if (options.LengthUnit is null && Array.Exists(layout, field => field.Dimension == Dimension.Length))
            {
                options.Listener.OnWarning(
                    $"{file}: There is no header, so lengths are taken as millimetres. To say otherwise, import the file with -LengthUnit."
                );
            }

            string[] assumed =
            [
                .. layout.Select(field => field.Dimension == Dimension.Length ? field.Key : field.Header),
            ];
            return (
                new(assumed, schema, new(file), options with { LengthUnit = options.LengthUnit ?? LengthUnit.Mm }),
                assumed
            );
        }

        for (int skipped = 0; skipped < index; skipped++)
        {
            sample.Dequeue();
        }

        Record line = sample.Dequeue();
        return (new(line.Cells, schema, new(file, line.Line), options), line.Cells);
    }

    private static Field[]? FindLayout(Queue<Record> sample, Schema schema) =>
        Array.Find(schema.Headerless, layout =>
            2
                * sample.Count(record =>
                    Array.FindLastIndex(record.Cells, cell => cell.Trim() != "") + 1 == layout.Length
                    && layout
                        .Zip(record.Cells)
                        .All(pair => pair.First.Dimension == Dimension.Text || pair.Second.Any(char.IsAsciiDigit))
                )
            > sample.Count
        );
}
