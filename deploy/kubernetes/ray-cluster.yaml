apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: islands
spec:
  rayVersion: 2.61.0
  authOptions:
    mode: token
    secretName: islands # its key auth_token
  enableInTreeAutoscaling: true
  autoscalerOptions:
    # With v2, KubeRay may forbid restarts in the head's pod, and the service must restart.
    version: v1
    idleTimeoutSeconds: 120
  headGroupSpec:
    rayStartParams:
      num-cpus: "0" # no evaluation runs beside the service
    template:
      spec:
        restartPolicy: Always
        terminationGracePeriodSeconds: 60
        shareProcessNamespace: true # Ray knows the drivers on a node by their process ids
        securityContext: &pod-security
          runAsNonRoot: true
          runAsUser: 1000
          runAsGroup: 1000
          fsGroup: 1000
          seccompProfile:
            type: RuntimeDefault
        containers:
          - name: ray-head # KubeRay starts Ray in the first container
            image: islands
            resources: # as in KubeRay's samples; with 2Gi a head can be killed as it starts
              requests: {cpu: "1", memory: 5Gi}
              limits: {cpu: "1", memory: 5Gi}
            lifecycle:
              preStop: # Ray must outlive the service's drain
                exec:
                  command: [sleep, "35"]
            securityContext: &container-security
              allowPrivilegeEscalation: false
              capabilities:
                drop: [ALL]
            volumeMounts:
              - {name: ray-logs, mountPath: /tmp/ray}
          # Ray's driver. It reaches this node through the sockets in /tmp/ray.
          - name: service
            image: islands
            command:
              - islands
              - serve
              - --host=0.0.0.0
              - --port=50051
              - --health-port=50052
              - --metrics-port=9090
              - --address=localhost:6379
              - --join-seconds=240
              - --drain-seconds=20
              - --data=/data/jobs
              - --catalogue=/etc/islands/catalogue.toml
              - --token-file=/run/secrets/islands/token
            env:
              - name: RAY_AUTH_MODE
                value: token
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: {name: islands, key: auth_token}
            ports:
              - {name: grpc, containerPort: 50051}
              - {name: islands-metrics, containerPort: 9090}
            # These send no token and speak no TLS, so they have a port of their own.
            startupProbe:
              grpc: {port: 50052}
              periodSeconds: 5
              timeoutSeconds: 5
              failureThreshold: 60
            readinessProbe:
              grpc: {port: 50052}
              periodSeconds: 5
              timeoutSeconds: 5
            livenessProbe:
              grpc: {port: 50052}
              periodSeconds: 20
              timeoutSeconds: 10
              failureThreshold: 6
            resources:
              requests: {cpu: "1", memory: 2Gi}
              limits: {memory: 8Gi}
            securityContext: *container-security
            volumeMounts:
              - {name: ray-logs, mountPath: /tmp/ray}
              - {name: data, mountPath: /data}
              - {name: catalogue, mountPath: /etc/islands, readOnly: true}
              - {name: token, mountPath: /run/secrets/islands, readOnly: true}
        volumes:
          - name: ray-logs # KubeRay mounts the volume of this name in the autoscaler
            emptyDir: {}
          - name: data
            persistentVolumeClaim: {claimName: islands-data}
          - name: catalogue
            configMap:
              name: islands-catalogue
              defaultMode: 0555 # a catalogue's command may be one of its scripts
          - name: token
            secret:
              secretName: islands
              items:
                - {key: token, path: token}
  workerGroupSpecs:
    - groupName: workers
      replicas: 1
      minReplicas: 1
      maxReplicas: 20
      rayStartParams: {}
      template:
        spec:
          restartPolicy: Never
          shareProcessNamespace: true # the pause container then reaps killed simulators
          automountServiceAccountToken: false
          securityContext: *pod-security
          containers:
            - name: ray-worker
              image: islands
              resources: # KubeRay gives Ray as many CPUs as the limit
                requests: {cpu: "4", memory: 8Gi}
                limits: {cpu: "4", memory: 8Gi}
              securityContext: *container-security
