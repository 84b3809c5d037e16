# A Debian 12 machine with qosroute set up in /vagrant. See docs/install.md.

CPUS = 2
MEMORY_MB = 4096
DASHBOARD_PORT = Integer(ENV.fetch("QOSROUTE_HOST_PORT", "8080"))

PROVISION = <<~'SHELL'
  set -eu
  cd /vagrant
  # A copy that has been through Windows may have CRLF, and no execute bits.
  grep -rlZ "$(printf '\r')" scripts | xargs -0r sed -i 's/\r$//'
  find scripts -maxdepth 1 -type f ! -executable -exec chmod +x {} +
  # A synced folder is slow, may not hold links, and shows the host's own .venv.
  bash scripts/setup --outside
  command -v python >/dev/null || ln -s /usr/bin/python3 /usr/local/bin/python
  echo 'if [ "$PWD" = /home/vagrant ]; then cd /vagrant; fi' >/etc/profile.d/qosroute.sh
SHELL

Vagrant.configure("2") do |config|
  config.vm.box = "bento/debian-12"
  config.vm.hostname = "qosroute"
  config.vm.provision "shell", inline: PROVISION

  # `vagrant ssh` carries the dashboard from the host's loopback to the guest's. A forwarded port
  # would arrive on the guest's network card, where the controller does not listen without a token.
  config.ssh.extra_args = ["-L", "127.0.0.1:#{DASHBOARD_PORT}:127.0.0.1:8080"]

  config.vm.provider "virtualbox" do |virtualbox|
    virtualbox.cpus = CPUS
    virtualbox.memory = MEMORY_MB
  end

  config.vm.provider "libvirt" do |libvirt, override|
    libvirt.cpus = CPUS
    libvirt.memory = MEMORY_MB
    override.vm.box = "debian/bookworm64"
    # Unlike Vagrant's default, this never deletes or overwrites newer work in the guest.
    override.vm.synced_folder ".", "/vagrant", type: "rsync",
      rsync__args: ["--archive", "--update"], rsync__exclude: [".venv/"]
  end
end
