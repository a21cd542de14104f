apiVersion: v1
kind: Service
metadata:
  name: islands
spec:
  selector: # labels that KubeRay sets
    ray.io/cluster: islands
    ray.io/node-type: head
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc}
    - {name: metrics, port: 9090, targetPort: islands-metrics}
