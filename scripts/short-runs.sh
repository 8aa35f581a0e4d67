# Source this before starting many .NET processes that live for seconds. They would spend nearly half of their time optimizing code
# that has little left to do. Never take timings with it. The count is hexadecimal.
export DOTNET_TieredPGO=0 DOTNET_TC_CallCountThreshold=2000

# They also outnumber the cores, so a thread that spins while it waits only takes time from the others.
export DOTNET_ThreadPool_UnfairSemaphoreSpinLimit=0 OMP_WAIT_POLICY=passive
