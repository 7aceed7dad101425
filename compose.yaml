# Stock Grafana with the plugin, its dashboards and two alert rules: go tool mage grafana
# Log in at http://localhost:3000 as admin, with the password admin.
services:
  grafana:
    image: grafana/grafana:${GRAFANA_VERSION:-13.2.3}
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./dist:/var/lib/grafana/plugins/ifocus-datasource:ro
      - ./provisioning:/etc/grafana/provisioning:ro
      - ./provisioning/grafana.ini:/etc/grafana/grafana.ini:ro
      # The mage target creates this folder. Docker would create it for root.
      - ./data:/srv/ifocus/data:ro
    # Grafana's user can write here whoever owns the checkout. The store is rebuilt from ./data at each start.
    tmpfs:
      - /srv/ifocus:mode=1777
