# Source this before starting many .NET processes that live for seconds. They would spend nearly half of their time optimizing code
# that has little left to do. Never take timings with it. The count is hexadecimal.
export DOTNET_TieredPGO=0 DOTNET_TC_CallCountThreshold=2000
