# Puts matchengine and matchengine-train on the PATH, as `dotnet build -c Release` leaves them. Use: source scripts/path.sh
matchengine_root=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")/.." && pwd)
export PATH="$matchengine_root/src/MatchEngine.Server/bin/Release/net10.0:$matchengine_root/training/MatchEngine.Training/bin/Release/net10.0:$PATH"
unset matchengine_root
