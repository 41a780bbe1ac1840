# The nodes that clients talk to. They run /v1/mesh and /v1/verify themselves, and queue the rest.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: isocert-api
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  selector:
    matchLabels: { app.kubernetes.io/name: isocert, app.kubernetes.io/component: api }
  template:
    metadata:
      labels: { app.kubernetes.io/name: isocert, app.kubernetes.io/component: api }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "8080" }
    spec:
      automountServiceAccountToken: false
      # The Service named isocert would otherwise set ISOCERT_PORT to a URL.
      enableServiceLinks: false
      # Longer than the pause before stopping plus ISOCERT_DRAIN_TIME.
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: isocert
          image: isocert
          env:
            - name: ISOCERT_DATABASE
              valueFrom:
                secretKeyRef: { name: isocert, key: database }
            - { name: ISOCERT_ROLE, value: api }
            - { name: ISOCERT_WORKERS, value: "1" }
            - { name: ISOCERT_THREADS, value: "2" }
            - { name: ISOCERT_DRAIN_TIME, value: 60s }
            - { name: ISOCERT_API_KEYS, value: /etc/isocert/api-keys }
          ports:
            - { name: http, containerPort: 8080 }
          # Liveness ignores the database: restarting a node would not bring that back.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          # Memory for one job of ISOCERT_MAX_MEMORY (2 GiB), and the daemon's buffers.
          resources:
            requests: { cpu: 500m, memory: 3Gi }
            limits: { cpu: "2", memory: 3Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          # Goes on serving until the Service has stopped sending it new connections.
          lifecycle:
            preStop:
              exec: { command: [sleep, "5"] }
          volumeMounts:
            - { name: keys, mountPath: /etc/isocert, readOnly: true }
            - { name: spool, mountPath: /tmp }
      volumes:
        - name: keys
          secret:
            secretName: isocert
            items: [{ key: api-keys, path: api-keys }]
        - name: spool
          emptyDir: { sizeLimit: 10Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: isocert
spec:
  selector: { app.kubernetes.io/name: isocert, app.kubernetes.io/component: api }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: isocert-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: isocert, app.kubernetes.io/component: api }
