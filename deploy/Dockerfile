# From the repository's root: docker build -f deploy/Dockerfile -t volery .
FROM node:20-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:20-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/scenarios scenarios
COPY --from=build /app/shows shows
COPY --from=build /app/starters starters
USER node
EXPOSE 8420
ENTRYPOINT ["node", "dist/cli/main.js"]
CMD ["--help"]
