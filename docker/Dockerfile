# The example shop. From the repository's root: docker build -f docker/Dockerfile .
FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build
# Of the development packages, the shop needs only its framework and its database.
RUN npm pkg set --json devDependencies="$(node -p 'JSON.stringify(Object.fromEntries(Object.entries(require("./package.json").devDependencies).filter(([name]) => /^(fastify|pg|.*pglite.*)$/.test(name))))')" \
  && npm prune --ignore-scripts

FROM node:22-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY examples/shop examples/shop
COPY docker/speed4j.yaml docker/speed4j.yaml
ENV NODE_ENV=production SPEED4J_CONFIG=docker/speed4j.yaml SHOP_SECONDS=86400
USER node
EXPOSE 9464
HEALTHCHECK --interval=10s CMD ["node", "-e", "fetch('http://127.0.0.1:' + (process.env.SPEED4J_PORT || 9464) + '/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]
CMD ["node", "--import", "./dist/register.js", "examples/shop/main.mjs"]
