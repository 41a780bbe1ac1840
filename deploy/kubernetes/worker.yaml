# The nodes that run queued jobs. autoscaling.yaml sets their number.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: isocert-worker
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: isocert, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: isocert, app.kubernetes.io/component: worker }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "8080" }
    spec:
      automountServiceAccountToken: false
      # The Service named isocert would otherwise set ISOCERT_PORT to a URL.
      enableServiceLinks: false
      # Longer than ISOCERT_DRAIN_TIME, after which a running job goes back to the queue.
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
            - { name: ISOCERT_ROLE, value: worker }
            - { name: ISOCERT_WORKERS, value: "1" }
            - { name: ISOCERT_THREADS, value: "2" }
            - { name: ISOCERT_DRAIN_TIME, value: 60s }
            - { name: ISOCERT_DATABASE_CONNECTIONS, value: "3" }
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
            requests: { cpu: "2", memory: 3Gi }
            limits: { cpu: "2", memory: 3Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: spool, mountPath: /tmp }
      volumes:
        - name: spool
          emptyDir: { sizeLimit: 1Gi }
