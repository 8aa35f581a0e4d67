{{- $scheme := ternary "HTTP" "HTTPS" (empty .Values.tls.existingSecret) -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "matchengine.name" . }}
  labels: {{- include "matchengine.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicaCount }}
  strategy:
    # Markets then pass only from old pods to new ones. An old pod may be unable to read what a new one has written.
    rollingUpdate: {maxSurge: 100%, maxUnavailable: 0}
  selector:
    matchLabels: {{- include "matchengine.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "matchengine.selector" . | nindent 8 }}
      annotations: {{ merge (dict "checksum/settings" (include (print .Template.BasePath "/configmap.yaml") . | sha256sum)) .Values.podAnnotations | toJson }}
    spec:
      {{- include "matchengine.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
      nodeSelector: {{ toJson .Values.nodeSelector }}
      tolerations: {{ toJson .Values.tolerations }}
      affinity: {{ toJson .Values.affinity }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "matchengine.selector" . | nindent 14 }}
      containers:
        - name: engine
          {{- include "matchengine.container" (list . .Values.image) | nindent 10 }}
          args: [serve, --settings, /config/settings.json]
          env:
            # The image sets this variable, which would win over the file of settings.
            - {name: MatchEngine__Host, value: {{ default "::" .Values.settings.Host | quote }}}
            {{- if and .Values.kafka.bootstrap .Values.kafka.existingSecret }}
            {{- range $index, $key := list "username" "password" }}
            - name: SASL_{{ upper $key }}
              valueFrom: {secretKeyRef: {name: {{ quote $.Values.kafka.existingSecret }}, key: {{ $key }}}}
            - {name: MatchEngine__KafkaOption__{{ add $index (len $.Values.kafka.options) }}, value: "sasl.{{ $key }}=$(SASL_{{ upper $key }})"}
            {{- end }}
            {{- end }}
            {{- with .Values.otlp.endpoint }}
            - {name: OTEL_EXPORTER_OTLP_ENDPOINT, value: {{ quote . }}}
            - {name: OTEL_TRACES_SAMPLER, value: parentbased_traceidratio}
            - {name: OTEL_TRACES_SAMPLER_ARG, value: {{ quote $.Values.otlp.traceRatio }}}
            {{- end }}
            {{- include "matchengine.storeEnv" . | nindent 12 }}
          ports:
            - {name: grpc, containerPort: {{ default 50051 .Values.settings.GrpcPort }}}
            - {name: http, containerPort: {{ default 8080 .Values.settings.HttpPort }}}
          startupProbe: {httpGet: {path: /healthz, port: http, scheme: {{ $scheme }}}, periodSeconds: 2, failureThreshold: 90}
          livenessProbe: {httpGet: {path: /healthz, port: http, scheme: {{ $scheme }}}, periodSeconds: 10, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: http, scheme: {{ $scheme }}}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 4}
          lifecycle:
            preStop: {exec: {command: [sleep, "5"]}}
          resources: {{ toJson .Values.resources }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: config, mountPath: /config, readOnly: true}
            {{- range $name := list "models" "roads" }}
            {{- if (index $.Values $name).volume }}
            - {name: {{ $name }}, mountPath: /{{ $name }}, readOnly: true}
            {{- end }}
            {{- end }}
            {{- range $name := list "tokens" "tls" }}
            {{- if (index $.Values $name).existingSecret }}
            - {name: {{ $name }}, mountPath: /secrets/{{ $name }}, readOnly: true}
            {{- end }}
            {{- end }}
            {{- range .Values.extraVolumeMounts }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: config, configMap: {name: {{ include "matchengine.name" . }}}}
        {{- range $name := list "models" "roads" }}
        {{- with (index $.Values $name).volume }}
        - {{ merge (dict "name" $name) . | toJson }}
        {{- end }}
        {{- end }}
        {{- range $name := list "tokens" "tls" }}
        {{- with (index $.Values $name).existingSecret }}
        - {name: {{ $name }}, secret: {secretName: {{ quote . }}}}
        {{- end }}
        {{- end }}
        {{- range .Values.extraVolumes }}
        - {{ toJson . }}
        {{- end }}
