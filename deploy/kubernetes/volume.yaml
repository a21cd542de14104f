apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: islands-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
