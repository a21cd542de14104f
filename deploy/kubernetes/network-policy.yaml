# Whoever reaches Ray's own ports can run code, so only the cluster's pods may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: islands
spec:
  podSelector:
    matchLabels:
      ray.io/cluster: islands
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              ray.io/cluster: islands
    - ports:
        - {protocol: TCP, port: 50051}
        - {protocol: TCP, port: 9090}
