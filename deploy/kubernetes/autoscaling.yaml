# One worker for every ten unfinished jobs. Every node reports the whole queue, hence `max`.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: isocert-worker
spec:
  scaleTargetRef:
    name: isocert-worker
  minReplicaCount: 1
  # A worker opens up to 4 connections and an API node 9; PostgreSQL allows 100 by default.
  maxReplicaCount: 14
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring.svc:9090
        query: sum(max by (status) (isocert_jobs{status=~"queued|running"}))
        threshold: "10"
