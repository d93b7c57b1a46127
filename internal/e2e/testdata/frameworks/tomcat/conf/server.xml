<?xml version="1.0" encoding="UTF-8"?>
<!-- Tomcat on a free loopback port, with no shutdown port. It writes only below java.io.tmpdir. -->
<Server port="-1">
  <Service name="Catalina">
    <Connector address="127.0.0.1" port="0" maxThreads="8" minSpareThreads="1"/>
    <Engine name="Catalina" defaultHost="localhost">
      <Host name="localhost" appBase="${java.io.tmpdir}" createDirs="false" autoDeploy="false" deployOnStartup="false">
        <Context path="" docBase="${catalina.base}/app" workDir="${java.io.tmpdir}/work">
          <JarScanner scanClassPath="false"/>
        </Context>
      </Host>
    </Engine>
  </Service>
</Server>
