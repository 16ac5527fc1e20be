using System.Text.RegularExpressions;
using NetArchTest.Rules;

namespace LvmTools.Tests;

public sealed class ArchitectureTests
{
    /// <summary>The drawing in the manual, top row first.</summary>
    private static readonly string[][] Drawing =
    [
        .. Regex
            .Match(File.ReadAllText(Path.Combine(Root, "docs", "architecture.md")), @"rows below it:\s+```([^`]+)```")
            .Groups[1]
            .Value.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(row => row.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
    ];

    [Fact]
    public void The_drawing_shows_every_folder() =>
        Assert.Equal(
            Directory.GetDirectories(Path.Combine(Root, "engine")).Select(Path.GetFileName).Order(),
            Drawing.SelectMany(row => row).Order()
        );

    [Fact]
    public void A_folder_depends_only_on_the_rows_below_it()
    {
        foreach ((int depth, string[] row) in Drawing.Index())
        {
            Assert.All(row, folder =>
                Assert.Empty(
                    TypesThatUse(folder, [.. Drawing.Take(depth + 1).SelectMany(names => names).Except([folder])])
                )
            );
        }

        // The same question the other way up shows that dependencies are seen at all.
        Assert.NotEmpty(TypesThatUse("Localization", ["Sensors"]));
    }

    private static string[] TypesThatUse(string folder, string[] others) =>
        others.Length == 0
            ? []
            :
            [
                .. Types
                    .InAssembly(typeof(Network).Assembly)
                    .That()
                    .ResideInNamespace($"LvmTools.{folder}")
                    .And()
                    .HaveDependencyOnAny([.. others.Select(other => $"LvmTools.{other}")])
                    .GetTypes()
                    .Select(type => type.FullName),
            ];
}
