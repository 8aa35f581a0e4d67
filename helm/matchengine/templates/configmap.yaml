apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "matchengine.name" . }}
  labels: {{- include "matchengine.labels" . | nindent 4 }}
data:
  settings.json: | {{- include "matchengine.settings" . | nindent 4 }}
  {{- range $index, $market := .Values.mapMarkets }}
  {{- if and $market.roads (not (isAbs $market.roads)) }}
    {{- if not $.Values.roads.volume }}
      {{- fail (printf "The market %q names the roads %q. Set roads.volume to a volume that holds them, or take the name out and publish them." $market.name $market.roads) }}
    {{- end }}
    {{- $market = set (deepCopy $market) "roads" (printf "/roads/%s" $market.roads) }}
  {{- end }}
  market-{{ $index }}.json: | {{- toPrettyJson $market | nindent 4 }}
  {{- end }}
