<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <!-- By default a node announces itself for 0.5 s and then every 3 s, which a node that is slower to load waits for. -->
  <participant profile_name="alirod_gnc" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <initialAnnouncements>
            <count>30</count>
            <period><sec>0</sec><nanosec>150000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>

  <!-- By default a subscription holds at most 5,000 messages, whatever depth it asks for. 0 lifts the cap. -->
  <data_reader profile_name="alirod_gnc" is_default_profile="true">
    <topic>
      <resourceLimitsQos>
        <max_samples>0</max_samples>
        <max_instances>0</max_instances>
        <max_samples_per_instance>0</max_samples_per_instance>
      </resourceLimitsQos>
    </topic>
  </data_reader>

  <!-- By default each message wakes the publisher's timer thread, and once the history is full it is also acknowledged
       by every subscriber. Here both happen a few times a second, and a lost message is sent again sooner. -->
  <data_writer profile_name="alirod_gnc" is_default_profile="true">
    <qos>
      <disable_heartbeat_piggyback>true</disable_heartbeat_piggyback>
    </qos>
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>200000000</nanosec></heartbeatPeriod>
      <nackSupressionDuration><sec>0</sec><nanosec>50000000</nanosec></nackSupressionDuration>
    </times>
  </data_writer>
</profiles>
