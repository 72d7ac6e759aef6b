# Set `bootstrap` and `image`, then:  kubectl apply --filename deploy/kubernetes.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: musterd
data:
  # deploy/musterd.toml shows what else can go here.
  musterd.toml: |
    bootstrap = "kafka:9092"
---
apiVersion: v1
kind: Service
metadata:
  name: musterd
  labels:
    app.kubernetes.io/name: musterd
spec:
  clusterIP: None
  # A daemon that is restoring should be scraped too.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: musterd
  ports:
    - {name: http, port: 9464, targetPort: http}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: musterd
spec:
  serviceName: musterd
  # Daemons share the partitions. Any beyond their number stand by.
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: musterd
  template:
    metadata:
      labels:
        app.kubernetes.io/name: musterd
    spec:
      automountServiceAccountToken: false
      # A service named musterd-anything would add MUSTERD_* variables, which could pass for settings.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: musterd
      containers:
        - name: musterd
          image: musterd:0.1.0
          args: [run, --config, /etc/musterd/musterd.toml]
          envFrom:
            - secretRef: {name: musterd, optional: true}
          ports:
            - {name: http, containerPort: 9464}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 12
          # It passes while kernels compile and while state is restored.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/musterd}
            - {name: settings, mountPath: /etc/musterd, readOnly: true}
      volumes:
        - name: settings
          configMap: {name: musterd}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 2Gi}
