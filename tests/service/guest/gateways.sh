# shellcheck shell=dash
# The gateways reach the controller as their own users, who have no right to the pins.
logged dpkg -i /rig/packages/rungd-*.deb
expect inactive property ActiveState rungd-web
expect inactive property ActiveState rungd-mqtt

systemctl start rungd-web
wget -q -O metrics http://127.0.0.1:8080/metrics
grep -q '^rungd_scans_total [1-9]' metrics || fail "no scans in: $(cat metrics)"
for library in codemirror dygraphs; do logged wget -O library http://127.0.0.1:8080/lib/$library.js; done
eventually test -s /var/lib/rungd-web/history.db
eventually test -s /var/lib/rungd-web/alarms.b

cat >/etc/rungd/mqtt.conf <<-END
	broker = "127.0.0.1"; topic = "plc"; tags = ( "D4000" );
END
systemctl start mosquitto rungd-mqtt
# The signal makes the broker save its retained messages.
has_published() { kill -USR1 "$(property MainPID mosquitto)" && grep -qa 'plc/value/D4000.*12345' /var/lib/mosquitto/mosquitto.db; }
eventually has_published

for unit in rungd-web rungd-mqtt; do
	expect $unit stat -c %U "/proc/$(property MainPID $unit)"
	expect "$unit rungd" sh -c "grep ^Groups: /proc/$(property MainPID $unit)/status | cut -f 2 | xargs getent group | cut -d : -f 1 | sort -r | xargs"
done
exposure_is_low rungd-web 15
exposure_is_low rungd-mqtt 13
systemctl stop mosquitto
logged dpkg -P rungd-web rungd-mqtt
expect "" find /var/lib -maxdepth 1 -name rungd-web
passed "the gateways work as their own users"
