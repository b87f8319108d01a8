# Workers read the corpus from the claim `sketchmill-data`, which you provide and which many pods can mount.
# A client must see the same files at the same paths, as one run with `kubectl exec` in a worker's pod does.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sketchmill-worker
spec:
  replicas: 4
  selector:
    matchLabels:
      app: sketchmill-worker
  template:
    metadata:
      labels:
        app: sketchmill-worker
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65534
      containers:
        - name: worker
          image: sketchmill # as you pushed deploy/docker/Dockerfile's image
          imagePullPolicy: IfNotPresent
          args:
            - worker
            - --root=/data
            - --timeout=300
          env:
            - {name: SKETCHMILL_CONNECT, value: "tcp://sketchmill:7811"}
            - {name: SKETCHMILL_KEY, value: /keys/writer.key}
            - {name: TMPDIR, value: /scratch}
          resources:
            limits: # a worker takes its threads and memory from these
              cpu: "4"
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
          volumeMounts:
            - {name: keys, mountPath: /keys, readOnly: true}
            - {name: data, mountPath: /data, readOnly: true}
            - {name: scratch, mountPath: /scratch}
      volumes:
        - name: keys
          secret:
            secretName: sketchmill-keys
            defaultMode: 0440
            items:
              - {key: writer.key, path: writer.key}
        - name: data
          persistentVolumeClaim:
            claimName: sketchmill-data
            readOnly: true
        - name: scratch
          emptyDir: {}
