// What the Grafana around the plugin allows.
import { config, getGrafanaLiveSrv } from '@grafana/runtime';

/** The renderer takes a streaming answer for a finished one, and would capture it uncertified. */
function isRendering(): boolean {
  return (
    config.bootData.user.authenticatedBy === 'render' ||
    '__grafanaImageRendererMessageChannel' in window ||
    new URLSearchParams(window.location.search).has('render')
  );
}

export function canStream(): boolean {
  return config.liveEnabled && !config.publicDashboardAccessToken && !isRendering() && Boolean(getGrafanaLiveSrv());
}

export function canExplore(): boolean {
  const { permissions } = config.bootData.user;
  const isAllowed = !permissions || Boolean(permissions['datasources:explore']);
  return config.exploreEnabled && !config.publicDashboardAccessToken && isAllowed;
}
