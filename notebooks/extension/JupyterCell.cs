using System.Reflection;

namespace LvmTools.Notebook;

/// <summary>
/// Under Jupyter the kernel opens its first output with a script that fetches require.js from the internet. Nothing here uses it,
/// so it is cleared, and a saved notebook asks for nothing.
/// </summary>
internal static class JupyterCell
{
    private const BindingFlags Any =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance;

    /// <summary>The kernel's own channel cannot publish clear_output, so the message goes to its socket. Other hosts have no such context.</summary>
    public static void Clear()
    {
        object? request = Find("JupyterRequestContext")?.GetProperty("Current", Any)?.GetValue(null);
        if (
            Member(Member(Member(request, "JupyterMessageSender"), "_pubSubChannel"), "_sender") is { } socket
            && Find("Protocol.ClearOutput") is { } clear
            && Find("Messaging.Message")?.GetMethod("Create", Any) is { IsGenericMethodDefinition: true } create
        )
        {
            object?[] arguments =
            [
                .. create
                    .GetParameters()
                    .Select(parameter => parameter.HasDefaultValue ? parameter.DefaultValue : null),
            ];
            (arguments[0], arguments[1]) = (
                Activator.CreateInstance(clear, args: [false]),
                Member(Member(request, "JupyterRequestMessageEnvelope"), "Header")
            );
            socket
                .GetType()
                .GetMethod("Send", Any)
                ?.Invoke(socket, [create.MakeGenericMethod(clear).Invoke(null, arguments)]);
        }
    }

    private static Type? Find(string name) =>
        Type.GetType($"Microsoft.DotNet.Interactive.Jupyter.{name}, Microsoft.DotNet.Interactive.Jupyter");

    private static object? Member(object? owner, string name) =>
        owner?.GetType().GetProperty(name, Any)?.GetValue(owner)
        ?? owner?.GetType().GetField(name, Any)?.GetValue(owner);
}
