using System.CommandLine;
using MatchEngine.Server.Commands.Demo;
using MatchEngine.Server.Commands.Export;
using MatchEngine.Server.Commands.Modes;
using MatchEngine.Server.Commands.Send;
using MatchEngine.Server.Commands.Serve;
using MatchEngine.Server.Commands.Store;
using MatchEngine.Terminal;

return await CommandRunner.RunAsync(
    new RootCommand("A real-time matching engine. Train its models with matchengine-train.")
    {
        DemoCommand.Create(),
        ServeCommand.Create(),
        SendCommand.Create(),
        ExportCommand.Create(),
        RepairCommand.Create(),
        RetireCommand.Create(),
        ModeCommand.Create(),
        TrialCommand.Create(),
    },
    args
);
