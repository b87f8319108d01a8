# The keys come from a Secret:
#   sketchmill keygen keys
#   kubectl create secret generic sketchmill-keys --from-file=keys
apiVersion: v1
kind: Service
metadata:
  name: sketchmill
spec:
  selector:
    app: sketchmill-coordinator
  ports:
    - name: zmq
      port: 7811
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sketchmill-coordinator
spec:
  serviceName: sketchmill
  replicas: 1 # one coordinator owns the state
  selector:
    matchLabels:
      app: sketchmill-coordinator
  template:
    metadata:
      labels:
        app: sketchmill-coordinator
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65534
      containers:
        - name: coordinator
          image: sketchmill # as you pushed deploy/docker/Dockerfile's image
          imagePullPolicy: IfNotPresent
          args:
            - coordinator
            - --listen=tcp://*:7811
            - --key=/keys/coordinator.key
            - --state=/volume/state
            - --tmp=/scratch
          ports:
            - containerPort: 7811
          readinessProbe:
            tcpSocket:
              port: 7811
          resources:
            requests:
              cpu: "2"
            limits:
              memory: 8Gi # the coordinator sizes itself within this
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
          volumeMounts:
            - {name: keys, mountPath: /keys, readOnly: true}
            - {name: state, mountPath: /volume}
            - {name: scratch, mountPath: /scratch}
      volumes:
        - name: keys
          secret:
            secretName: sketchmill-keys
            defaultMode: 0440
            items:
              - {key: coordinator.key, path: coordinator.key}
        - name: scratch
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 32Gi
