# Stock Grafana with the plugin, the showcase and an alert rule: go tool mage grafana
services:
  grafana:
    image: grafana/grafana:${GRAFANA_VERSION:-13.2.3}
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./dist:/var/lib/grafana/plugins/ifocus-datasource:ro
      - ./provisioning:/etc/grafana/provisioning:ro
      - ./provisioning/grafana.ini:/etc/grafana/grafana.ini:ro
      - ./data:/srv/ifocus/data:ro
    # Grafana's user can write here whoever owns the checkout. The store is rebuilt from ./data at each start.
    tmpfs:
      - /srv/ifocus:mode=1777
