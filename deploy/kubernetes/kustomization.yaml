# Needs the KubeRay operator, and the Secret `islands` that docs/deployment.md creates.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ray-cluster.yaml
  - service.yaml
  - volume.yaml
  - network-policy.yaml
images:
  - name: islands
    newTag: 0.1.0
configMapGenerator:
  - name: islands-catalogue
    files:
      - catalogue/catalogue.toml
      - catalogue/can.py
    options:
      disableNameSuffixHash: true # Kustomize would not rewrite the name inside a RayCluster
