<?xml version="1.0"?>
<!-- Swing up to the configured goal. After a failure, let the pole calm down and try again. -->
<root BTCPP_format="4">
  <BehaviorTree ID="SwingUp">
    <RetryUntilSuccessful num_attempts="3">
      <Fallback>
        <Plan name="swing_up" mode="execute" cost="{cost}"
              error_code="{error_code}" error_msg="{error_msg}"/>
        <Delay delay_msec="1000">
          <AlwaysFailure/>
        </Delay>
      </Fallback>
    </RetryUntilSuccessful>
  </BehaviorTree>
</root>
