using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace IndirectInference.Tests;

/// <summary>A private Slurm on loopback, in a scratch folder, which starts when it is first used.</summary>
public sealed class OneNodeCluster : IDisposable
{
    private readonly Scratch home = new();
    private readonly List<Process> daemons = [];
    private bool ready;

    /// <summary>A folder whose programs talk to this cluster.</summary>
    internal Scratch NewClient()
    {
        if (!ready)
        {
            Start();
        }

        return new Scratch { Variables = { ["SLURM_CONF"] = home["slurm.conf"] } };
    }

    internal static void WaitUntil(Func<bool> holds, string what)
    {
        for (var clock = Stopwatch.StartNew(); !holds(); Thread.Sleep(100))
        {
            Assert.True(clock.Elapsed < TimeSpan.FromMinutes(3), $"It never happened that {what}.");
        }
    }

    public void Dispose()
    {
        if (ready)
        {
            home.Run("scancel", "--user", Environment.UserName);
            WaitUntil(() => home.Run("squeue", "--noheader").Output == "", "the queue emptied");
        }

        foreach (var daemon in daemons)
        {
            daemon.Kill(entireProcessTree: true);
            daemon.WaitForExit();
            daemon.Dispose();
        }

        home.Dispose();
    }

    private static string Daemon(string name) =>
        File.Exists($"/usr/sbin/{name}") ? $"/usr/sbin/{name}" : Needs.Program(name);

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private void Start()
    {
        var (munged, controller, node) = (Daemon("munged"), Daemon("slurmctld"), Daemon("slurmd"));
        Needs.Program("sbatch");
        Needs.Require(Environment.IsPrivilegedProcess, "Slurm's daemons need root.");
        home.Run(Daemon("mungekey"), "--create", "--force", $"--keyfile={home["munge.key"]}").Succeeds();
        home.Variables["SLURM_CONF"] = home.Write(
            "slurm.conf",
            $"""
            ClusterName=test
            SlurmctldHost=localhost(127.0.0.1)
            CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
            SlurmctldPort={FreePort()}
            SlurmdPort={FreePort()}
            AuthInfo=socket={home["munge.socket"]}
            SlurmUser=root
            StateSaveLocation={Directory.CreateDirectory(home["state"]).FullName}
            SlurmdSpoolDir={Directory.CreateDirectory(home["spool"]).FullName}
            SlurmctldPidFile={home["slurmctld.pid"]}
            SlurmdPidFile={home["slurmd.pid"]}
            SlurmctldLogFile={home["slurmctld.log"]}
            SlurmdLogFile={home["slurmd.log"]}
            MailProg=/bin/true
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            MpiDefault=none
            SelectType=select/cons_tres
            SelectTypeParameters=CR_CPU
            SlurmdParameters=config_overrides
            SchedulerParameters=batch_sched_delay=0,sched_interval=1,max_array_tasks=2
            MaxArraySize=3
            NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
            PartitionName=main Nodes=localhost Default=YES State=UP
            PartitionName=other Nodes=localhost State=UP

            """
        );
        Launch(
            munged,
            "--foreground",
            "--force",
            $"--socket={home["munge.socket"]}",
            $"--key-file={home["munge.key"]}",
            $"--pid-file={home["munge.pid"]}",
            $"--seed-file={home["munge.seed"]}",
            "--origin=127.0.0.1"
        );
        WaitUntil(() => Path.Exists(home["munge.socket"]), "munged listened");
        Launch(controller, "-D");
        Launch(node, "-D", "-N", "localhost");
        WaitUntil(() => home.Run("sinfo", "--noheader", "--format=%T").Output.Trim() == "idle", "the node came up");
        ready = true;
    }

    private void Launch(string program, params string[] arguments)
    {
        var daemon = home.Start(program, arguments);
        daemon.BeginOutputReadLine();
        daemon.BeginErrorReadLine();
        daemons.Add(daemon);
    }
}
