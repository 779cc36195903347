# A nightly count on a standing Dask cluster. Set the image and the two URLs, and create the
# Secret `graphlets-storage` with the store's variables, such as AWS_ACCESS_KEY_ID.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: graphlets-count
spec:
  schedule: "0 2 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 3
      activeDeadlineSeconds: 43200
      podFailurePolicy:
        rules:
          - action: FailJob # Bad input does not get better with a retry.
            onExitCodes: {operator: In, values: [2]}
      template:
        metadata:
          labels: {app: graphlets, role: job}
        spec:
          restartPolicy: Never
          securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
          containers:
            - name: count
              image: graphlets:0.3.0
              command:
                - graphlets
                - count
                - s3://lake/edges.parquet
                - --output=s3://lake/graphlets
                - --tables=global,edges,nodes
                - --scheduler=tcp://graphlets-scheduler:8786
                - --workers=2
                - --wait=300
                - --verify=100
                - --overwrite
              envFrom:
                - secretRef: {name: graphlets-storage}
              resources:
                requests: {cpu: 250m, memory: 512Mi}
                limits: {memory: 1Gi}
              securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
              volumeMounts:
                - {name: tmp, mountPath: /tmp}
          volumes:
            - {name: tmp, emptyDir: {}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: graphlets-scheduler
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: graphlets, role: scheduler}
  template:
    metadata:
      labels: {app: graphlets, role: scheduler}
    spec:
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: scheduler
          image: graphlets:0.3.0
          command: [dask, scheduler, --host=0.0.0.0, --port=8786, --no-dashboard, "--dashboard-address=127.0.0.1:0"]
          ports:
            - containerPort: 8786
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: graphlets-scheduler
spec:
  selector: {app: graphlets, role: scheduler}
  ports:
    - port: 8786
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: graphlets-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: graphlets, role: worker}
  template:
    metadata:
      labels: {app: graphlets, role: worker}
    spec:
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: worker
          image: graphlets:0.3.0
          # One process with many threads: each process holds the whole graph.
          command: [dask, worker, "tcp://graphlets-scheduler:8786", --nthreads=8, --memory-limit=15GiB, --no-dashboard, "--dashboard-address=127.0.0.1:0"]
          envFrom:
            - secretRef: {name: graphlets-storage}
          resources:
            requests: {cpu: "8", memory: 16Gi}
            limits: {memory: 16Gi}
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
# Whoever reaches a Dask port can run code there, so only these pods may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: graphlets
spec:
  podSelector:
    matchLabels: {app: graphlets}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: graphlets}
