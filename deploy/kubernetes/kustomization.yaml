# Needs a PostgreSQL, and a Secret named isocert with the keys `database` (its URL) and `api-keys`.
# See docs/guide/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - api.yaml
  - worker.yaml
  # Needs KEDA and Prometheus. Without them, remove this line and scale the workers by hand.
  - autoscaling.yaml
images:
  - name: isocert
    newName: registry.example.org/isocert
    newTag: 0.4.0
